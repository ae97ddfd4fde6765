"""What the arm is to follow, and the clock that says how far along it is."""
