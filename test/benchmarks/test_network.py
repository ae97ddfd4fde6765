import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

RUNNER = Path(__file__).parents[2] / "benchmarks" / "run.py"


def test_the_pattern_survives_loss_and_a_cut_link_between_two_hosts():
    output = subprocess.check_output([sys.executable, RUNNER, "network", "--quick", "--json"])
    figures = json.loads(output)["network"]
    if "skipped" in figures:
        pytest.skip(figures["skipped"])
    assert figures["lost_share"] > 0.02
    assert figures["cut_learnt_cycles_lost"] == 0
    assert figures["cut_residual_after"] < 0.05
    # By the stamps, and from the first message through, so that a busy machine changes nothing.
    assert figures["cut_back_s"] - figures["cut_first_answer_s"] < 1.5
