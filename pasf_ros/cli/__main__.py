"""Lets ``python -m pasf_ros.cli`` stand for ``pasf``."""

import sys

from pasf_ros.cli.main import main

sys.exit(main())
