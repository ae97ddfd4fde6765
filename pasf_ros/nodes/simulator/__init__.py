"""The ``simulator`` executable."""
