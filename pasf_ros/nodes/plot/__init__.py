"""The ``plot`` executable."""
