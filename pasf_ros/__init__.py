"""Separate a robot's joint motion into its work cycle and everything else."""
