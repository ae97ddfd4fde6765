"""What the nodes share: spinning, parameters, messages and diagnostics."""
