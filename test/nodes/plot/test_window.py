from importlib.util import find_spec

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")


def test_with_no_screen_it_says_so(rig, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    plot = rig.start("plot")
    assert plot.wait(60) == 2
    assert "Plotting needs a screen" in plot.log


@pytest.mark.skipif(bool(find_spec("rqt_plot")), reason="rqt_plot is installed")
def test_without_rqt_plot_it_gives_the_install_command(rig, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    plot = rig.start("plot")
    assert plot.wait(60) == 2
    assert "sudo apt install ros-jazzy-rqt-plot" in plot.log


@pytest.mark.skipif(not find_spec("rqt_plot"), reason="needs rqt_plot, which PyPI does not have")
def test_rqt_plot_takes_both_curves_and_ends_cleanly(rig, monkeypatch, tmp_path):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    plot = rig.start("plot", {"joint": "elbow"})
    rig.start("estimator", {"period": 2.0})
    rig.start("simulator")
    for part in ("periodic", "aperiodic"):
        topic = f"/pasf_plot/elbow/{part}"
        rig.wait_for(lambda topic=topic: rig.node.count_subscribers(topic), f"rqt_plot on {topic}")
    assert plot.stop() == 0
    assert "Traceback" not in plot.log
