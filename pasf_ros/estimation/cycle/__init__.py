"""Finding the robot's cycle, and following its phase."""
