import numpy as np
import pytest


@pytest.mark.parametrize("every", [1, 10])
@pytest.mark.parametrize("start", [0, 800])
def test_a_second_publishers_zeros_get_one_warning_and_change_nothing(robot, run, every, start):
    stream = []
    for index, state in enumerate(robot.states(robot.wavy(), 12)):
        if index >= start and index % every == 0:
            stream.append([state[0] - 10**6, state[1], [0.0] * 3])
        stream.append(state)
    result = run(stream)
    assert result.causes.count("conflict") == 1
    assert "j0, j1, j2 as zeros" in result.notices[result.causes.index("conflict")].text
    assert result.rms(8) < 5e-4 and not result.events


def test_a_robot_that_really_is_at_zero_is_believed(robot, run):
    wavy = robot.wavy()
    result = run(robot.states(lambda t: wavy(t) * (t < 1)[:, None], 2, noise=0))
    assert len(result.estimates) >= 199 and result.causes == []
    np.testing.assert_allclose(result.estimates[-1].periodic[0], 0, atol=1e-6)
