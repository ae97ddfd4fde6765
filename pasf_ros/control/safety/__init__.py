"""What holds for every command: readings, limits, and the signs of trouble."""
