"""``Pasf.run`` against SciPy's ``lfilter`` on the lifted signal.

Each case is about a million samples of white noise. ``lfilter`` gets them already cut into cycles
and makes one call, for the periodic part alone. ``Pasf.run`` also checks its input and returns both
parts. Each figure is lfilter's time over ours, best of 9 alternating runs, so above 1 is a win.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from pasf_ros.filters import Pasf, iir

RHO = 0.1
# Order, samples per cycle and channels.
CASES = {
    "order_1_21_channels": (1, 1000, 21),
    "order_3_21_channels": (3, 1000, 21),
    "order_1_one_channel": (1, 1000, 1),
    "order_3_one_channel": (3, 1000, 1),
    "order_1_one_channel_period_100": (1, 100, 1),
    "order_1_one_channel_period_10": (1, 10, 1),
}


def measure(quick: bool = False) -> dict[str, float]:
    """The speed-up over ``lfilter`` in each case."""
    size, repeats = (50_000, 1) if quick else (1_000_000, 9)
    return {f"speedup_{name}": _speedup(*case, size, repeats) for name, case in CASES.items()}


def _speedup(order: int, period_samples: int, channels: int, size: int, repeats: int) -> float:
    cycles = size // (period_samples * channels)
    lifted = np.random.default_rng(0).normal(size=(cycles, period_samples, channels))
    samples = lifted.reshape(-1, channels)
    numerator = np.poly([-1.0] * order) * (RHO / (RHO + 2.0)) ** order
    denominator = np.poly([(2.0 - RHO) / (2.0 + RHO)] * order)

    def ours() -> np.ndarray:
        design = iir(order, complementary=False)
        return Pasf(design, period_samples, 1.0 / period_samples, RHO).run(samples)[0]

    def peer() -> np.ndarray:
        return lfilter(numerator, denominator, lifted, axis=0)

    np.testing.assert_allclose(ours().ravel(), peer().ravel(), atol=1e-9)
    peer_time, our_time = np.min([(_seconds(peer), _seconds(ours)) for _ in range(repeats)], axis=0)
    return float(peer_time / our_time)


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
