import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasf_ros.estimation.pattern.scatter import MARGIN, Scatter

SECTORS, DURATION, FLOOR = 64, 6.4, np.zeros((3, 2))


def habits_after(peaks):
    """Those of the two efforts, when ``peaks`` of shape (visits, 2) have come sector by sector."""
    scatter = Scatter(SECTORS, 2)
    for visit, efforts in enumerate(peaks):
        scatter.note(slice(visit % SECTORS, visit % SECTORS + 1), np.tile(efforts, (3, 1)))
    scatter.update(slice(0, SECTORS))
    return scatter.habits(DURATION, FLOOR)[:, 2]


@given(start=st.integers(0, SECTORS - 1), now=st.integers(0, SECTORS - 1))
def test_a_load_that_came_twice_is_usual_in_both_joints_wherever_the_robot_is_now(start, now):
    peaks = np.full((10 * SECTORS + now, 2), 0.1)
    for first in 3 * SECTORS + start, 6 * SECTORS + start:
        peaks[first : first + 8, 0], peaks[first + 2, 1] = 3.0, 2.0
    habits = habits_after(peaks)
    assert habits[(start + 2) % SECTORS] == pytest.approx([3 * MARGIN, 2 * MARGIN])
    assert not habits[(start + SECTORS // 2) % SECTORS].any()


@pytest.mark.parametrize(("sectors", "passes"), [(5, (2, 4, 7)), (20, (4,))])
def test_brief_knocks_and_one_lean_are_no_habit(sectors, passes):
    peaks = np.full((10, SECTORS, 2), 0.1)
    peaks[passes, 10 : 10 + sectors] = 3.0
    assert not habits_after(peaks.reshape(-1, 2)).any()


def test_a_move_of_one_sector_that_has_had_no_pass_has_no_habit():
    assert not Scatter(1, 2).habits(DURATION, FLOOR).any()
