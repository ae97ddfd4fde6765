import pytest

from pasf_ros.nodes.simulator.pace import Pace


def samples(pace, now):
    return sum(pace.take(now) for _ in range(pace.burst))


def test_a_jittering_timer_gets_one_sample_a_tick():
    pace = Pace(0.01)
    assert {samples(pace, 0.01 * tick + 0.002 * (-1) ** tick) for tick in range(100)} == {1}


def test_samples_faster_than_the_timer_come_in_bursts():
    pace = Pace(1e-4)
    total = sum(samples(pace, tick * pace.tick) for tick in range(1000))
    assert total == pytest.approx(10_000, abs=10)


@pytest.mark.parametrize(("stall", "made_up"), [(0.2, 20), (60.0, 50)])
def test_a_stall_is_made_up_gently_and_only_so_far(stall, made_up):
    pace = Pace(0.01)
    samples(pace, 0.0)
    counts = [samples(pace, stall + 0.01 * tick) for tick in range(1, 101)]
    assert max(counts) == 2
    assert sum(counts) - 100 == pytest.approx(made_up, abs=1)
