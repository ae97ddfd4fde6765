"""estimator.launch.py and demo.launch.py under the real ros2 command, where there is one."""

import shutil

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
if not shutil.which("ros2"):
    pytest.skip("needs the ros2 command, which the PyPI wheels lack", allow_module_level=True)

from pasf_ros.msg import SeparatedJointState


def launch(rig, *arguments):
    return rig.run(["ros2", "launch", "pasf_ros", *arguments])


def test_arguments_win_over_the_file_only_where_given(rig, tmp_path):
    path = tmp_path / "own.yaml"
    path.write_text("/**:\n  ros__parameters: {period: 3.0, sensitivity: 2.0, use_sim_time: true}")
    arguments = ["namespace:=left", "topic:=/arm", f"params_file:={path}", "period:=8"]
    process = launch(rig, "estimator.launch.py", *arguments)
    names = ("period", "sensitivity", "use_sim_time")
    assert [rig.get_parameter("/left/pasf_estimator", name) for name in names] == [8.0, 2.0, True]
    rig.wait_for_log(process, "Listening to /arm")
    assert process.stop() == 0
    assert "finished cleanly" in process.log


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("params_file:=absent.yaml", "absent.yaml does not exist"), ("period:=x", "period must be")],
)
def test_a_bad_argument_is_named(rig, argument, cause):
    process = launch(rig, "estimator.launch.py", argument)
    assert process.wait(60) != 0
    assert cause in process.log


def test_the_demo_runs_and_leaves_joint_states_to_real_robots(rig):
    states = rig.collect(SeparatedJointState, "/pasf_estimator/plot")
    process = launch(rig, "demo.launch.py")
    rig.wait_for(lambda: states and states[-1].learnt, "the cycle to be learnt")
    assert rig.node.count_publishers("/joint_states") == rig.node.count_publishers("/clock") == 0
    assert process.stop() == 0
    assert process.log.count("finished cleanly") == 2


def test_it_starts_frozen_on_a_pattern_file_with_a_stop_service(rig):
    arguments = ["pattern_file:=2024", "frozen:=true", "stop_service:=/robot/pause"]
    launch(rig, "estimator.launch.py", *arguments)
    names = ("pattern_file", "frozen", "stop_service")
    values = [rig.get_parameter("/pasf_estimator", name) for name in names]
    assert values == ["2024", True, "/robot/pause"]
