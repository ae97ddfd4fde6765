import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasf_ros.estimation.cycle.smoother import Fix, smooth

BEAT = 0.03
TIMES = 1e5 + BEAT * np.arange(60)
STIFF, SHARP = 1e-3, 1e7


def read(progress, weight=SHARP):
    return [Fix(0.0, at, weight, STIFF) for at in progress]


looks = st.tuples(
    st.floats(0.25, 16), st.floats(0, 0.99), st.floats(2.5, 12), st.floats(-8, 1.5)
)  # The beats since the last, the age as a share of those, and the logs of weight and drift.


@given(st.lists(looks, min_size=3, max_size=40), st.floats(0.1, 5))
def test_an_even_pace_is_kept_whenever_and_however_well_it_was_read(drawn, pace):
    beats, shares, weights, drifts = np.array(drawn).T
    times, ages = BEAT * np.cumsum(beats), BEAT * beats * shares * (np.arange(len(beats)) > 0)
    fixes = list(map(Fix, ages, pace * (times - ages), 10**weights, 10**drifts))
    progress, paces = smooth(times, fixes)
    assert progress == pytest.approx(pace * times, abs=0.01 * BEAT)
    assert paces == pytest.approx(pace, abs=0.01)


def test_later_readings_place_a_start_that_was_seen_late():
    true = TIMES - TIMES[0]
    progress, _ = smooth(TIMES, read(true[:3] - 2 * BEAT, 1e3) + read(true[3:]))
    assert progress == pytest.approx(true, abs=0.05 * BEAT)


@pytest.mark.parametrize("beats", [4, 8, 16, 32])
def test_a_ripple_is_neither_grown_nor_moved(beats):
    true, wave = TIMES - TIMES[0], np.exp(2j * np.pi * np.arange(60) / beats)
    progress, _ = smooth(TIMES, read(true + 1e-3 * wave.real))
    gain = 2e3 * np.mean(((progress - true) / wave)[14:46])
    assert 0 < gain.real < 1 and abs(gain.imag) < 0.01


def test_a_rest_takes_up_a_slip_and_bends_neither_move():
    true = TIMES - TIMES[0] + 2 * BEAT * (np.arange(60) >= 30)
    rest = [Fix.loose(at, BEAT) for at in true[26:34]]
    progress, _ = smooth(TIMES, read(true[:26]) + rest + read(true[34:]))
    moving = np.r_[:26, 34:60]
    assert progress[moving] == pytest.approx(true[moving], abs=0.02 * BEAT)


def test_waits_do_not_warp_the_start_of_the_next_move(run):
    pytest.importorskip("mujoco")
    from pasf_ros.simulation.arm import Arm, ArmSettings
    from pasf_ros.simulation.arm.cell import Cell

    # On this seed, learning at the tracker's own places leaves 5 mrad by then, and more later.
    arm = Arm(ArmSettings(rate=100, seed=7))
    arm.cycle = Cell(["waits", "branch"], 7)
    result = run(list(arm.run(100)))
    assert np.percentile(np.abs(result.aperiodic(60)).max(axis=1), 97) < 2e-3
