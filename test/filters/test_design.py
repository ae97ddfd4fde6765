import numpy as np
import pytest

from pasf_ros.filters import fir, iir

DESIGNS = [
    make(order, both) for make in (iir, fir) for order in (1, 2, 5) for both in (True, False)
]
pytestmark = pytest.mark.parametrize("design", DESIGNS, ids=repr)


@pytest.mark.parametrize("shape", [(), (3,), (2, 4)])
def test_a_step_is_the_offsets_plus_the_feedthrough(design, shape):
    random = np.random.default_rng(0)
    lifted = design.lifted(0.7)
    state, x = random.normal(size=(design.state_size, *shape)), random.normal(size=shape)
    offsets = lifted.offsets(state)
    for part, offset, gain in zip(lifted.step(state, x), offsets, lifted.feedthrough):
        np.testing.assert_allclose(part, offset + gain * x, atol=1e-13)


def test_a_settled_state_stays_exactly_settled_whatever_rho_does(design):
    x = np.random.default_rng(0).normal(size=50)
    state = design.settled_state(x)
    for rho in (1e-9, 0.1, 2.0, 3.0):
        periodic, aperiodic = design.lifted(rho).step(state, x)
        np.testing.assert_array_equal(periodic, x)
        np.testing.assert_array_equal(aperiodic, 0.0)


def test_a_step_advances_a_view_and_returns_new_arrays(design):
    memory, x = np.zeros((design.state_size, 4, 2)), np.ones(2)
    parts = design.lifted(0.7).step(memory[:, 1], x)
    assert memory[:, 1].any() and not memory[:, [0, 2, 3]].any()
    assert not any(np.shares_memory(part, other) for part in parts for other in (memory, x))


def test_the_response_is_the_spectrum_of_the_impulse_response(design):
    lifted, state = design.lifted(0.7), np.zeros(design.state_size)
    impulse_response = np.array([lifted.step(state, x) for x in np.eye(256)[0]]).T
    response = lifted.response(2 * np.pi * np.fft.rfftfreq(256))
    np.testing.assert_allclose(response, np.fft.rfft(impulse_response), atol=1e-12)
