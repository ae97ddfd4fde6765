"""The ``controller`` executable."""
