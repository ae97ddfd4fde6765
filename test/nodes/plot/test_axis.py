import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pasf_ros.nodes.plot.axis import BURST, LONGEST_GAP_NS, MOST_PER_SECOND, Pace, TimeAxis

SECOND = 10**9
WALL = 1_800_000_000 * SECOND


def seconds_shown(stamps):
    """What rqt_plot's axis reads, for stamps in s that arrive at a quarter of real time."""
    axis = TimeAxis()
    return [
        (axis.place(stamp * SECOND, WALL + 4 * index * SECOND) - WALL) / SECOND
        for index, stamp in enumerate(stamps)
    ]


def test_the_axis_reads_the_robots_seconds_since_the_start():
    assert seconds_shown([7, 8, 9, 11]) == [0, 1, 2, 4]


def test_the_axis_carries_on_through_a_pause_and_a_reset():
    assert seconds_shown([7, 8, 8, 8, 0, 1, 2]) == [0, 1, 1, 1, 1, 2, 3]


@settings(deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 2**31), min_size=2))
def test_no_stamps_make_the_axis_leap_or_run_backwards(stamps):
    steps = np.diff(seconds_shown(stamps))
    assert np.all((steps >= 0) & (steps <= LONGEST_GAP_NS / SECOND))


def test_a_50_hz_stream_passes_whole_even_in_bursts():
    pace = Pace()
    assert all(pace.admits(now) for now in np.repeat(np.arange(0, 10, 0.1), 5))


def test_a_fast_stream_is_thinned_to_what_rqt_plot_can_draw():
    pace = Pace()
    drawn = sum(pace.admits(now) for now in np.arange(0, 10, 0.001))
    assert 10 * MOST_PER_SECOND <= drawn <= 10 * MOST_PER_SECOND + BURST
