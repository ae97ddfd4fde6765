"""What is learnt of each move: the PASF's memory, the effort's fit, and the file of both."""

from pasf_ros.estimation.pattern.grid import DEFAULT_RHO as DEFAULT_RHO
