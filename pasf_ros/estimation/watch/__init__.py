"""Is a signal further from what is expected than it has been before? From that to events."""
