import pytest

from pasf_ros.simulation.elastic_joint import Plant, run_plant


@pytest.mark.parametrize("seed", [2, 3, 9, 22])
def test_the_defaults_converge_on_an_elastic_joint_whose_delay_is_not_given(seed):
    outcome = run_plant(Plant.draw(seed), 20)
    assert outcome.errors[-1] < 5e-4 and not outcome.shaking_cycles and not outcome.causes


@pytest.mark.parametrize("seed", [4, 10, 24, 25])
def test_a_loop_that_shakes_is_softened_and_converges_or_else_is_stopped(seed):
    outcome = run_plant(Plant.draw(seed), 20)
    assert "shaking" in outcome.causes and outcome.shaking_cycles <= 2
    stopped = "vibration" in outcome.causes
    assert outcome.ripples[-1] < 0.01 if stopped else outcome.errors[-1] < 1e-3


@pytest.mark.parametrize(
    ("plant", "changes"),
    [
        (Plant(12, 0.004, 250, 1.0), {"learning_bandwidth": 20}),
        (Plant(40, 0.024, 250, 1.0, motor=0.9), {"learning_bandwidth": 20, "delay": 0.002}),
    ],
    ids=["bandwidth too high", "delay too low"],
)
def test_learning_that_grows_a_vibration_falls_back_and_converges(plant, changes):
    outcome = run_plant(plant, 30, changes)
    assert set(outcome.causes) == {"growth"}
    assert not outcome.shaking_cycles and outcome.errors[-1] < 5e-4
