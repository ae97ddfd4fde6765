"""``scripts/demo``: real nodes in a private ROS domain, then a summary and a plot."""
