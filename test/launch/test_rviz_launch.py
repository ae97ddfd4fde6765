import runpy

import pytest

from pasf_ros.errors import SettingError

pytest.importorskip("launch_ros", reason="needs launch_ros, which PyPI does not have")


def test_rviz_refuses_a_file_that_is_no_urdf(share):
    read_urdf = runpy.run_path(str(share / "launch/rviz.launch.py"))["read_urdf"]
    assert read_urdf(str(share / "urdf/arm.urdf"))[1] == "world"
    with pytest.raises(SettingError, match="cannot read"):
        read_urdf(str(share / "urdf/missing.urdf"))
    with pytest.raises(SettingError, match="Expand a xacro file first"):
        read_urdf(str(share / "urdf/gz_ros2_control.urdf.xacro"))
