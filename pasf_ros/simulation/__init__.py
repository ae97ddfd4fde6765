"""The simulated arm, and the experiments that run on it. Nothing here needs ROS."""
