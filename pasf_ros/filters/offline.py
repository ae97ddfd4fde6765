"""Separation of a whole recording, where later cycles inform earlier ones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pasf_ros import checks
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts


def separate_ideal(
    samples: ArrayLike, period_samples: int, sample_time: float, separation_frequency: float
) -> Parts:
    """The separation that section 2 of the paper defines, and that every `Pasf` approximates.

    Changes from cycle to cycle up to ``separation_frequency`` (rad/s) are periodic, and faster
    ones aperiodic. The parts add up to ``samples`` and are exactly orthogonal.
    """
    x = checks.series("samples", samples)
    period_samples = checks.whole("period_samples", period_samples)
    period = period_samples * checks.positive("sample_time", sample_time, "s")
    rho = period * checks.positive("separation_frequency", separation_frequency, "rad/s")
    periodic = _scale_spectrum(
        x, period_samples, lambda frequency: (frequency <= rho).astype(float)
    )
    return periodic, x - periodic


def separate_zero_phase(
    x: Array, period_samples: int, design: Design, lifted: LiftedFilter
) -> Parts:
    """Apply |F_p|², and |F_a|² or the complement. See `Pasf.run_zero_phase`."""
    periodic = _scale_spectrum(x, period_samples, lambda at: np.abs(lifted.response(at)[0]) ** 2)
    if design.complementary:
        return periodic, x - periodic
    return periodic, _scale_spectrum(
        x, period_samples, lambda at: np.abs(lifted.response(at)[1]) ** 2
    )


def _scale_spectrum(x: Array, period_samples: int, gain: Callable[[Array], Array]) -> Array:
    """Multiply the spectrum across cycles by a real ``gain``, a function of rad per cycle."""
    # Imported here to keep it out of the nodes' start-up time.
    from scipy.fft import dct, idct

    result = np.empty_like(x)
    cycles, extra = divmod(len(x), period_samples)
    # The points that an unfinished last cycle reaches have one more sample than the others.
    for first, stop, count in ((0, extra, cycles + 1), (extra, period_samples, cycles)):
        if count == 0 or first == stop:
            continue
        index = period_samples * np.arange(count)[:, np.newaxis] + np.arange(first, stop)
        # The cosine transform mirrors the cycles, where the FFT would join the last to the first.
        spectrum = dct(x[index], axis=0)
        gains = gain(np.pi * np.arange(count) / count)
        result[index] = idct((spectrum.T * gains).T, axis=0)
    return result
