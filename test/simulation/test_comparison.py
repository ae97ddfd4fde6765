import numpy as np
import pytest

pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")

from pasf_ros.control import ControlError
from pasf_ros.simulation.arm import Push
from pasf_ros.simulation.comparison import (
    PLANT,
    ClosedLoop,
    arm_controller_settings,
    laws,
    rms,
    run_trial,
)


@pytest.fixture(scope="module")
def trials():
    """The PD laws have no memory, so they need no more cycles than it takes to start."""
    cycles = {"soft_pd": 3, "stiff_pd": 3, "separation": 7, "learning": 30, "both": 30}
    return {name: run_trial(settings, cycles[name]) for name, settings in laws().items()}


def test_learning_is_precise_soft_and_leaves_no_echo(trials):
    soft, stiff, learning = (trials[name].figures() for name in ("soft_pd", "stiff_pd", "learning"))
    assert learning["tracking_rms"] <= min(soft["tracking_rms"] / 30, stiff["tracking_rms"])
    assert learning["give"] >= 0.9 * soft["give"] > 5 * stiff["give"]
    assert learning["echo"] <= 0.05 * learning["give"]


def test_the_learnt_error_does_not_creep(trials):
    history = trials["learning"].history
    assert np.mean(history[-8:]) < 1.1 * np.mean(history[14:22])


def test_separation_adds_precision_to_learning_with_no_echo(trials):
    learning, both = trials["learning"].figures(), trials["both"].figures()
    assert learning["tracking_rms"] >= 1.3 * both["tracking_rms"]
    assert both["give"] >= 0.8 * learning["give"] and both["echo"] <= 0.05 * both["give"]


def test_the_papers_law_alone_tracks_better_than_soft_pd(trials):
    soft, separation = trials["soft_pd"].figures(), trials["separation"].figures()
    assert separation["tracking_rms"] < soft["tracking_rms"] / 5


def test_a_fault_ends_the_simulation_with_its_cause():
    loop = ClosedLoop(arm_controller_settings())
    loop.arm.pushes.add(Push("waist", 200.0, 0.1, 1.0))
    with pytest.raises(ControlError, match="tracking_error_limit"):
        loop.run_cycle()


def test_the_defaults_are_quiet_on_the_elastic_arm():
    loop = ClosedLoop(arm_controller_settings(), PLANT.updated({"resonance": 10, "rate": 250}))
    cycles = [loop.run_cycle() for _ in range(14)]
    assert rms(cycles[-1] - cycles[-2]) < 5e-4 and rms(cycles[-1]) < rms(cycles[1]) / 5
    assert not loop.controller.status().warnings


@pytest.mark.parametrize(("stop_action", "sinks"), [("release", True), ("hold", False)])
def test_after_a_disable_the_arm_can_be_enabled_again(stop_action, sinks):
    settings = arm_controller_settings({"stop_action": stop_action})
    loop = ClosedLoop(settings, PLANT.updated({"rate": 200}))
    loop.run_cycle()
    loop.run_cycle()
    pose = loop.arm.position
    loop.controller.disable()
    for _ in range(1600):
        command = loop.controller.step(*loop.reading[:4]).command
        loop.reading = loop.arm.step(command)
    assert (loop.arm.position[1] > 2) == sinks == (np.abs(loop.arm.position - pose).max() > 0.3)

    loop.controller.enable(loop.reading.stamp_ns)
    assert rms([loop.run_cycle() for _ in range(5)][-1]) < 0.05
