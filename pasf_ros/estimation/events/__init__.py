"""The usual scatter of each signal, and incidents that leave it."""
