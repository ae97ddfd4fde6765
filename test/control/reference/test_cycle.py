import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pasf_ros.control import Cycle
from pasf_ros.control.reference.cycle import load_cycle
from pasf_ros.errors import SettingError


@pytest.mark.parametrize("with_velocities", [False, True])
@pytest.mark.parametrize("times", [np.arange(64), np.arange(65), np.arange(1, 65)])
def test_a_sampled_sine_comes_back_with_its_derivatives(times, with_velocities):
    angles = times[:, None] * np.pi / 32
    velocities = np.pi * np.cos(angles) if with_velocities else ()
    cycle = Cycle(["a"], 2.0, times / 32, np.sin(angles), velocities)
    for time in np.linspace(-1, 5, 101):
        sine, cosine = np.sin(np.pi * time), np.cos(np.pi * time)
        assert_allclose(
            cycle.at(time)[:, 0] / [1, np.pi, -(np.pi**2)], [sine, cosine, sine], atol=1e-3
        )


def test_one_point_is_a_pose():
    assert_allclose(Cycle(["a"], 1.0, [0.0], [[0.7]]).at(0.4), [[0.7], [0], [0]])


def test_extent_sees_overshoot_between_points():
    lowest, highest = Cycle(["a"], 1.0, [0, 0.5], [[0], [1]], [[-9], [-9]]).extent()
    assert lowest[0] < -0.2 and highest[0] > 1.2


@settings(deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(0.05, 3), st.integers(-3, 3)), min_size=2, max_size=9))
def test_sparse_waypoints_are_not_overshot_and_equal_ones_are_a_wait(points):
    spans, positions = np.array(points, dtype=float).T
    times = np.cumsum(spans) - spans
    cycle = Cycle(["a"], spans.sum(), times, positions[:, None])
    for start, span, *ends in zip(times, spans, positions, np.roll(positions, -1)):
        between = [cycle.at(start + share * span)[0, 0] for share in np.linspace(0, 1, 21)]
        assert min(ends) - 1e-3 <= min(between) and max(between) <= max(ends) + 1e-3


@pytest.mark.parametrize(
    ("times", "positions", "message"),
    [
        ([], [], "at least one point"),
        ([0, 0], [[0], [1]], "must increase"),
        ([0, 2], [[0], [0]], "span 2 s, but period is 1 s"),
        ([0, 1], [[0], [0.5]], "'a' ends 0.5 away"),
        ([0, 0.5], [[0], [np.nan]], "positions must be finite"),
        ([0, 0.5], [[0, 1], [1, 1]], "must hold 2 by 1 values; got 2 by 2"),
        ([0, 0.5], [[0], ["x"]], "positions must be"),
    ],
)
def test_refusals(times, positions, message):
    with pytest.raises(SettingError, match=message):
        Cycle(["a"], 1.0, times, positions)


def test_yaml_takes_seconds_or_durations(tmp_path):
    pytest.importorskip("yaml")
    path = tmp_path / "cycle.yaml"
    path.write_text(
        "joint_names: [b, a]\npoints:\n- {time_from_start: 0, positions: [0, 1e-1]}\n"
        "- {time_from_start: {sec: 1, nanosec: 500000000}, positions: [2, 3], velocities: []}\n"
    )
    cycle = load_cycle(str(path), ["a", "b"], 2.0)
    assert cycle == Cycle(["b", "a"], 2.0, [0, 1.5], [[0, 0.1], [2, 3]])


@pytest.mark.parametrize("text", ["", "[1, 2]", "points: [{positions: [1]}]", "{", "points: []"])
def test_bad_yaml_names_the_file(tmp_path, text):
    pytest.importorskip("yaml")
    (tmp_path / "cycle.yaml").write_text(text)
    with pytest.raises(SettingError, match="cycle_file '.*cycle.yaml'"):
        load_cycle(str(tmp_path / "cycle.yaml"), ["a"], 1.0)


def test_a_file_with_its_own_period_is_played_slower_but_never_faster(tmp_path):
    path = tmp_path / "taught.yaml"
    points = ", ".join(f"{{time_from_start: {k / 2}, positions: [{k % 3}]}}" for k in range(4))
    path.write_text(f"{{joint_names: [a], period: 2.0, points: [{points}]}}")
    taught, slow = (load_cycle(str(path), ["a"], period) for period in (2.0, 6.0))
    assert slow.at(5.1) == pytest.approx(taught.at(1.7) / [[1], [3], [9]])
    assert load_cycle(str(path), ["a"], 1.999).period == 1.999
    with pytest.raises(SettingError, match=r"it lasts 2 s, but period is 1\.8 s"):
        load_cycle(str(path), ["a"], 1.8)
