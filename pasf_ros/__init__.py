"""Separate a robot's joint motion into its work cycle and everything else."""

import pkgutil

# Python started in the checkout finds this folder first, but the generated pasf_ros.msg lies in
# the built package.
__path__ = pkgutil.extend_path(__path__, __name__)
