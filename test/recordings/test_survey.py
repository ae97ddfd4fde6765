from pathlib import Path

import numpy as np
import pytest

from pasf_ros.recordings.survey import Survey


def test_finds_the_step_of_a_spindle_and_takes_a_gripper_for_exact(read_text):
    rows = [f"{k / 100},{0.02003 * k:.3f},{k // 20 % 2},0.5\n" for k in range(200)]
    survey = Survey(Path(), ())
    list(survey.watch(read_text("time,a_pos,b_pos,c_pos\n" + "".join(rows)).batches))
    resolution = survey.resolution(["a", "b", "c"])
    assert resolution[0] == pytest.approx([1e-3, 0, np.inf]) and np.isinf(resolution[1:]).all()
