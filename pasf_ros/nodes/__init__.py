"""The ROS 2 nodes: the only part of pasf_ros that imports ROS."""
