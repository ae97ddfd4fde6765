import pytest

pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")

from pasf_ros.simulation.comparison_sweep import judge


@pytest.mark.parametrize(
    ("periodic", "aperiodic", "learning_rate", "stable"),
    [
        ((900, 60), (2500, 100), 0.5, True),
        ((900, 60), (100, 20), 0, True),
        ((2500, 100), (25, 10), 0, False),
        ((10_000, 200), (100, 20), 0.5, False),
        ((10_000, 200), (22_500, 300), 0, False),  # Only through noise in the rate limit.
        ((40_000, 400), (22_500, 300), 0, False),
    ],
)
def test_the_check_agrees_with_the_arm(periodic, aperiodic, learning_rate, stable):
    names = ("periodic_stiffness", "periodic_damping", "aperiodic_stiffness", "aperiodic_damping")
    changes = dict(zip(names, periodic + aperiodic), learning_rate=learning_rate)
    # Learning first shrinks the error to the noise, and an unstable mode must grow out of that.
    predicted, settles = judge(changes, cycles=7 if stable else 18 if learning_rate else 12)
    assert predicted.stable == settles == stable
