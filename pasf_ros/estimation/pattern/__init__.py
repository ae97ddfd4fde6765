"""What is learnt of each move: the PASF's memory, its scatter, and their file."""

from pasf_ros.estimation.pattern.grid import DEFAULT_RHO as DEFAULT_RHO
