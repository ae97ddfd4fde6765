"""Checks of the library's arguments. Each names the argument and says what would work."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pasf_ros.errors import SettingError


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def positive(name: str, value: Any, unit: str = "") -> float:
    """Return ``value`` as a finite float above zero."""
    if not (_is_number(value) and 0 < value < math.inf):
        allowed = f"a finite number above 0 {unit}".rstrip()
        raise SettingError(f"{name} must be {allowed}; got {value!r}")
    return float(value)


def whole(name: str, value: Any, maximum: float = math.inf) -> int:
    """Return ``value`` as an int from 1 to ``maximum``."""
    if not (_is_number(value) and 1 <= value <= maximum and value % 1 == 0):
        allowed = "of at least 1" if maximum == math.inf else f"from 1 to {maximum}"
        raise SettingError(f"{name} must be a whole number {allowed}; got {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return ``value`` as a bool. Text is refused, because ``"false"`` would count as true."""
    if value not in (True, False):
        raise SettingError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def finite_array(name: str, value: Any) -> NDArray[np.float64]:
    """Return ``value`` as an array of finite floats, which may share its memory."""
    try:
        array = np.asarray(value)
        array = array.astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise SettingError(
            f"{name} must be a real number or a rectangular array of them; got {value!r:.80}"
        ) from None
    finite = np.isfinite(array)
    if not finite.all():
        index = np.argwhere(~finite)[0].tolist()
        place = f" at index {index}" if index else ""
        raise SettingError(f"{name} must be finite; got {array[tuple(index)]}{place}")
    return array


def series(name: str, value: Any) -> NDArray[np.float64]:
    """Return ``value`` as finite samples, with time on axis 0 and any channels on axis 1."""
    array = finite_array(name, value)
    if array.ndim not in (1, 2) or 0 in array.shape[1:]:
        raise SettingError(f"{name} must have shape (time,) or (time, channels); got {array.shape}")
    return array


def fraction(name: str, value: Any) -> float:
    """Return ``value`` as a float between 0 and 1, both excluded."""
    if not (_is_number(value) and 0 < value < 1):
        raise SettingError(f"{name} must be above 0 and below 1; got {value!r}")
    return float(value)
