import math

import numpy as np
import pytest

from pasf_ros.control import Cycle


def goal(loop, reading, taught, how):
    """Where joint b is led from ``reading``."""
    loop.position = np.array([0.3, reading])
    loop.run(0.05)
    loop.controller.enable(loop.now)
    if how == "cycle":
        loop.controller.set_cycle(Cycle("ab", 1.0, [0], [[0.3, taught]]))
    for _ in range(400):
        if how == "stream":
            loop.controller.set_reference(0, [], [[0.3, taught]])
        loop.send(velocity=())
        loop.position = loop.controller.reference
    return loop.position[1]


@pytest.mark.parametrize("how", ["cycle", "stream"])
def test_a_joint_with_no_limits_is_not_sent_a_full_turn(make_loop, how):
    loop = make_loop(enable=False)
    assert goal(loop, -3.1415, 3.14, how) == pytest.approx(3.14 - math.tau)


def test_a_continuous_joint_takes_the_short_way(make_loop, pendulum):
    loop = make_loop(
        enable=False, robot_description=pendulum, rotor_inertia=[0, 0], approach_speed=9
    )
    assert goal(loop, -2.0, 2.0, "cycle") == pytest.approx(2.0 - math.tau)


@pytest.mark.parametrize(("limits", "far"), [({}, 2.0), ({"position_upper": [7, 7]}, 3.14)])
def test_a_joint_that_may_have_stops_goes_where_it_is_told(make_loop, limits, far):
    loop = make_loop(enable=False, approach_speed=9, **limits)
    assert goal(loop, -far, far, "cycle") == pytest.approx(far)
