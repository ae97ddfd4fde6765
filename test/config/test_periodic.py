"""RViz shows nothing, and says little, when a prefix or a topic is off."""

import yaml


def test_the_two_robots_share_a_description_and_differ_by_the_launch_files_prefix(share):
    manager = yaml.safe_load((share / "config/periodic.rviz").read_text())["Visualization Manager"]
    real, cycle = (each for each in manager["Displays"] if each["Class"].endswith("/RobotModel"))
    launch = (share / "launch/rviz.launch.py").read_text()
    assert real["TF Prefix"] == ""
    assert f'"frame_prefix": "{cycle["TF Prefix"]}/"' in launch
    assert real["Description Topic"] == cycle["Description Topic"]
    _, namespace, topic = cycle["Description Topic"]["Value"].split("/")
    assert f'namespace="{namespace}"' in launch
    assert topic == "robot_description"
