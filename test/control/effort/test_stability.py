import re

import numpy as np
import pytest

from pasf_ros.control import Stability, analyse_stability
from pasf_ros.control.effort.stability import require_stability
from pasf_ros.errors import SettingError

GAINS = ("periodic_stiffness", "periodic_damping", "aperiodic_stiffness", "aperiodic_damping")


def gains(*values, **others):
    return {**dict(zip(GAINS, values)), **others}


@pytest.mark.parametrize(
    "values", [(900, 60, 2500, 100), (2500, 100, 100, 20), (2500, 100, 25, 10)]
)
def test_with_a_perfect_estimate_it_is_the_closed_form(settings, values):
    s, rho = 1j * np.geomspace(0.01, 3000, 5000), 0.1
    plant = np.exp(-0.003 * s) / s**2
    periodic, aperiodic = values[0] + values[1] * s, values[2] + values[3] * s
    m = plant * (periodic - aperiodic) / (1 + plant * aperiodic)
    expected = np.abs((2 - rho - rho * m) / (2 + rho + rho * m)).max()

    ideal = {"position_noise": 1e-8, "velocity_noise": 1e-6, "acceleration_noise": 100}
    ideal["learning_bandwidth"] = 1000
    own = settings(**gains(*values), **ideal, delay=0.00295, learning_rate=0, inertia_tolerance=0)
    verdict = analyse_stability(own, 1e-4, own.joints)
    assert verdict.cycle_gain == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("changes", "mass", "send_velocity"),
    [
        (gains(2500, 100, 25, 10, learning_rate=0), 1.0, True),
        (gains(100, 5, 100, 80, learning_rate=0, separation_frequency=0.3), 1.0, False),
        ({"learning_rate": 0.6}, 1 / 2.5, False),
        ({"learning_rate": 0.8}, 1 / 2.5, True),
        (gains(400, 3, 400, 3, learning_rate=0), 1 / 1.2, False),
    ],
)
def test_it_predicts_how_fast_an_error_grows(make_loop, monkeypatch, changes, mass, send_velocity):
    monkeypatch.setattr(
        "pasf_ros.control.effort.interface.require_stability", lambda *_: Stability(0, 0, False)
    )
    loop = make_loop(
        mass=(mass, mass),
        send_velocity=send_velocity,
        inertia=[1, 1],
        inertia_tolerance=1 / mass - 1,
        learning_bandwidth=20,
        **changes,
    )
    own = loop.controller.settings
    verdict = analyse_stability(own, loop.dt, own.joints * send_velocity)
    harmonic = max(1, round(verdict.frequency))
    loop.run(3, force=lambda time: 1e-6 * np.sin(2 * np.pi * harmonic * time))
    sizes = loop.run(12)[0][:, 0].reshape(12, -1).std(axis=1)
    assert (sizes[-1] / sizes[-5]) ** 0.25 == pytest.approx(verdict.cycle_gain, rel=0.05)


@pytest.mark.parametrize("rate", [50, 100, 500, 1000, 4000])
@pytest.mark.parametrize("period", [0.2, 4, 600])
def test_the_defaults_are_stable(settings, rate, period):
    for model in ({}, {"inertia": [1, 1]}):
        assert analyse_stability(settings(period=period, **model), 1 / rate, ["a"]).stable


@pytest.mark.parametrize(
    "changes",
    [
        gains(2500, 100, 25, 10),
        gains(900, 1, 900, 1),
        gains(1e4, 200, 1e4, 200, delay=0.02),
        {"inertia_tolerance": 2, "learning_rate": 1, "inertia": [1, 1], "learning_bandwidth": 20},
    ],
)
def test_a_refusal_gives_the_margin_and_a_remedy_that_works(settings, changes):
    with pytest.raises(SettingError, match=r"multiplied by .* each cycle.*stable with") as error:
        require_stability(settings(**changes), 0.002)
    remedy = dict(re.findall(r"(\w+) ([\d.e+]+)", str(error.value).partition("stable with")[2]))
    assert require_stability(settings(**{**changes, **remedy}), 0.002).stable


def test_noise_in_the_rate_limit_unsettles_stiff_gains_but_not_soft_ones(settings):
    stiff, jerk = settings(**gains(22_500, 300, 22_500, 300)), np.array([1e6, 2000.0])
    assert analyse_stability(stiff, 0.002, "ab").stable
    assert analyse_stability(settings(), 0.002, "ab", jerk / 20).stable
    with pytest.raises(SettingError, match="loop of 'b'.*effort_rate_limit"):
        require_stability(stiff, 0.002, "ab", jerk)


def test_the_unstable_joint_is_named(settings):
    with pytest.raises(SettingError, match="loop of 'b'"):
        require_stability(settings(**{"overrides.b.periodic_stiffness": 1e4}), 0.002)
