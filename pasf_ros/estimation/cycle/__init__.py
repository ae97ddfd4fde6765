"""Which move the robot is on, how far along, how fast and how sure; and finding the moves."""
