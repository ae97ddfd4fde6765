import numpy as np
import pytest

from pasf_ros.filters import fir, iir
from pasf_ros.filters.blocks import run_cycles


@pytest.mark.parametrize("design", [iir(), iir(3, False), fir(21, False)], ids=repr)
@pytest.mark.parametrize(("count", "width"), [(1, 1), (1003, 2), (37, 5000)])
def test_blocks_give_what_single_steps_give(design, count, width):
    random = np.random.default_rng(0)
    lifted, cycles = design.lifted(0.3), random.normal(size=(count, width))
    state = random.normal(size=(design.state_size, width))
    stepped = state.copy()
    expected = np.stack([lifted.step(stepped, cycle) for cycle in cycles], axis=1)
    parts = np.empty((2, count, width))
    run_cycles(lifted, state, cycles, parts)
    np.testing.assert_allclose(parts, expected, atol=1e-13)
    np.testing.assert_allclose(state, stepped, atol=1e-13)
