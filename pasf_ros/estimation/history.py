"""The recent past of one publisher's joints, in bounded memory."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

LEVELS = 6
LEVEL_ROWS = 4096
THINNING = 4


class History:
    """Keeps the newest 2,048 samples or more whole, and older ones ever more sparsely.

    So a cycle of any length is held with hundreds of points or all that it has, and the whole
    reaches back 2.8 million samples.
    """

    def __init__(self, joints: int) -> None:
        self._joints = joints
        self.clear()

    def clear(self) -> None:
        """Forget everything."""
        self._times = [np.empty(LEVEL_ROWS) for _ in range(LEVELS)]
        self._values = [np.empty((LEVEL_ROWS, 3, self._joints)) for _ in range(LEVELS)]
        self._rows = [0] * LEVELS

    @property
    def start(self) -> float:
        """The time of the oldest sample; infinity while there is none."""
        return min((t[0] for t, rows in zip(self._times, self._rows) if rows), default=np.inf)

    def extend(self, times: Array, values: Array, level: int = 0) -> None:
        """Add up to 2,048 samples, with ``values`` of shape (n, 3, joints)."""
        own_times, own_values, rows = self._times[level], self._values[level], self._rows[level]
        if rows + len(times) > LEVEL_ROWS:
            half = LEVEL_ROWS // 2
            if level + 1 < LEVELS:
                self.extend(own_times[:half:THINNING], own_values[:half:THINNING], level + 1)
            own_times[: rows - half] = own_times[half:rows]
            own_values[: rows - half] = own_values[half:rows]
            rows -= half
        self._rows[level] = rows + len(times)
        own_times[rows : rows + len(times)] = times
        own_values[rows : rows + len(times)] = values

    def since(
        self, start: float, signal: int | slice = slice(None), most: int = LEVELS * LEVEL_ROWS
    ) -> tuple[Array, Array]:
        """Copies of the times and values from just before ``start`` on, in about ``most`` rows."""
        pieces = []
        for times, values, rows in zip(self._times, self._values, self._rows):
            first = max(int(times[:rows].searchsorted(start, "right")) - 1, 0)
            pieces.append((times[first:rows], values[first:rows, signal]))
            if not rows or times[first] <= start:
                break
        span = pieces[0][0][-1] - start if self._rows[0] else 0.0
        for index, (times, values) in enumerate(pieces):
            if len(times) > 1:
                skip = max(1, int(span / most * len(times) / (times[-1] - times[0])))
                pieces[index] = times[::-skip][::-1], values[::-skip][::-1]
        all_times, all_values = zip(*reversed(pieces))
        return np.concatenate(all_times), np.concatenate(all_values)
