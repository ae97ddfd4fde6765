"""The stability check's verdicts beside what the simulated arm really does."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pasf_ros.control import ControllerSettings, Stability, analyse_stability
from pasf_ros.control.effort.dynamics import load_dynamics
from pasf_ros.control.effort.law import SeparationLaw
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.shaper import EffortShaper
from pasf_ros.simulation.arm import Arm, ArmSettings, work_cycle
from pasf_ros.simulation.comparison import PLANT, arm_controller_settings, rms

_SETTLED_CHANGE = 5e-4
"""A smaller RMS difference between two cycles, in rad, is noise and friction."""

_CHATTER = 0.02
"""The share of commands that may be cut by a limit in a loop that counts as stable."""


class Verdicts(NamedTuple):
    """Of one set of settings: the check's, and whether every simulation settled."""

    predicted: Stability
    settles: bool


def judge(changes: Mapping[str, Any], cycles: int) -> Verdicts:
    """Check the defaults with ``changes``, and simulate both ends of the inertia's tolerance."""
    settings = arm_controller_settings({"delay": PLANT.delay, **changes})
    spread = 1.0 + settings.inertia_tolerance
    plants = [PLANT.updated({"mass_scale": mass}) for mass in (1 / spread, spread)]
    jerk = Limits(settings, load_dynamics(settings)).jerk(work_cycle().at(0.0)[0])
    return Verdicts(
        analyse_stability(settings, 1 / PLANT.rate, settings.joints, jerk),
        all(settles(settings, plant, cycles) for plant in plants),
    )


def settles(settings: ControllerSettings, plant: ArmSettings, cycles: int) -> bool:
    """Whether the arm finds a steady cycle.

    It does not if it passes the tracking-error limit, chatters against the effort limits,
    strays twice as far as it once did, or differs from one cycle to the next no less at the end
    than half-way. The law runs bare, since the controller would refuse half of the settings that
    are of interest here.
    """
    arm, dynamics = Arm(plant), load_dynamics(settings)
    limits, interval = Limits(settings, dynamics), 1 / plant.rate
    reading = arm.follow()
    shaper = EffortShaper(limits, dynamics.gravity(reading.position))
    law = SeparationLaw(settings, dynamics, interval, shaper)
    errors = np.empty((cycles, round(settings.period * plant.rate), len(settings.joints)))
    reference = np.zeros((2, 3, len(settings.joints)))
    for cycle in errors:
        limited = 0
        for error in cycle:
            reference[0] = arm.cycle.at(arm.time)
            error[:] = arm.position - reference[0, 0]
            if limits.tracking_fault(error):
                return False
            time = arm.time - interval
            command, _ = law.step(time, time, reading.position, reading.velocity, reference)
            limited += shaper.limited
            reading = arm.step(command)
    changes = [rms(change) for change in np.diff(errors, axis=0)]
    calming = max(changes[-2:]) < max(_SETTLED_CHANGE, 0.9 * changes[len(changes) // 2 - 1])
    sizes = [rms(cycle) for cycle in errors]
    return (
        calming
        and sizes[-1] < 2 * min(sizes) + _SETTLED_CHANGE
        and limited <= _CHATTER * errors.shape[1]
    )
