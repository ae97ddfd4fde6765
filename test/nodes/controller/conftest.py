"""control_msgs, which PyPI does not have."""

import ctypes
import importlib
import importlib.util
import os
import subprocess
import sys

import pytest

BOUNDS = "float64 position\nfloat64 velocity\nfloat64 acceleration\n"
POINTS = "trajectory_msgs/{kind}JointTrajectoryPoint {prefix}{name}\n"


def feedback_fields(kind, prefix):
    points = (
        POINTS.format(kind=kind, prefix=prefix, name=n) for n in ("desired", "actual", "error")
    )
    return f"string[] {prefix}joint_names\n{''.join(points)}"


FILES = {
    "msg/JointTolerance.msg": f"string name\n{BOUNDS}",
    "msg/JointComponentTolerance.msg": f"string joint_name\nuint16 component\n{BOUNDS}",
    "action/FollowJointTrajectory.action": f"""\
trajectory_msgs/JointTrajectory trajectory
trajectory_msgs/MultiDOFJointTrajectory multi_dof_trajectory
JointTolerance[] path_tolerance
JointComponentTolerance[] component_path_tolerance
JointTolerance[] goal_tolerance
JointComponentTolerance[] component_goal_tolerance
builtin_interfaces/Duration goal_time_tolerance
---
int32 error_code
string error_string
---
std_msgs/Header header
{feedback_fields("", "")}{feedback_fields("MultiDOF", "multi_dof_")}""",
    "package.xml": """<package format="3"><name>control_msgs</name><version>0.0.0</version>
<description>One action, for tests</description><license>Apache-2.0</license>
<maintainer email="pasf_ros@example.org">The pasf_ros contributors</maintainer>
<depend>action_msgs</depend><member_of_group>rosidl_interface_packages</member_of_group></package>""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.16)
project(control_msgs)
foreach(package ament_cmake rosidl_default_generators std_msgs trajectory_msgs)
  find_package(${package} REQUIRED)
endforeach()
rosidl_generate_interfaces(control_msgs msg/JointTolerance.msg msg/JointComponentTolerance.msg
  action/FollowJointTrajectory.action DEPENDENCIES std_msgs trajectory_msgs)
# With NumPy's headers inside the checkout, an exported path would be refused.
set_property(TARGET control_msgs__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
ament_package()
""",
}


def generate(folder):
    """Build the one action from its public field list, with ROS's own generators."""
    for name, text in FILES.items():
        (folder / "src" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "src" / name).write_text(text)
    options = f"-DCMAKE_INSTALL_PREFIX={folder}", f"-DPython3_EXECUTABLE={sys.executable}"
    for arguments in (
        ["-S", "src", "-B", "build", "-DCMAKE_INSTALL_RPATH=$ORIGIN", *options],
        ["--build", "build", "--target", "install"],
    ):
        done = subprocess.run(["cmake", *arguments], cwd=folder, capture_output=True, text=True)
        assert not done.returncode, done.stdout[-2000:] + done.stderr[-2000:]


@pytest.fixture
def action_type(tmp_path, monkeypatch):
    """FollowJointTrajectory, for this process and the nodes that it starts.

    It is the installed one if there is one. Generating it takes half a minute.
    """
    if not importlib.util.find_spec("control_msgs"):
        generate(tmp_path)
        modules = next(tmp_path.glob("l*/**/*-packages"))
        monkeypatch.syspath_prepend(modules)
        monkeypatch.setenv("PYTHONPATH", str(modules), prepend=os.pathsep)
        monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path / "lib"), prepend=os.pathsep)
        # A process that runs does not read that path again.
        for library in sorted(tmp_path.glob("lib/*.so")):
            ctypes.CDLL(str(library), os.RTLD_LAZY)
    return importlib.import_module("control_msgs.action").FollowJointTrajectory
