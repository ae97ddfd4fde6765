"""The ``pasf`` command."""
