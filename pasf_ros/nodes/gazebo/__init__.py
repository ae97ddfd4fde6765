"""The arm in the real Gazebo server, in step with the nodes: for the demo and the tests."""
