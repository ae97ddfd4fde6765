"""The one chooser: which channels are which joint's signals, on which time, and why."""
