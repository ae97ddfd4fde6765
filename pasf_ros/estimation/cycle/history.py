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

    @property
    def end(self) -> float:
        """The time of the newest sample; minus infinity while there is none."""
        return float(self._times[0][self._rows[0] - 1]) if self._rows[0] else -np.inf

    def newest(self, count: int) -> tuple[Array, Array]:
        """Views of the times and values of that many samples."""
        part = slice(max(self._rows[0] - count, 0), self._rows[0])
        return self._times[0][part], self._values[0][part]

    def spacing_at(self, time: float) -> float:
        """The seconds from ``time`` to the next sample that is kept; 0 if there is none."""
        later = self.between(time, time)[0]
        return float(next((each - time for each in later if each > time), 0.0))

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

    def between(self, start: float, end: float, most: int = LEVEL_ROWS) -> tuple[Array, Array]:
        """The times and values from two samples before ``start`` to two after ``end``.

        Thinned to about ``most`` rows. They may be views, which the next `extend` changes.
        """
        pieces: list[tuple[Array, Array]] = []
        for times, values, rows in zip(self._times, self._values, self._rows):
            own = times[:rows]
            first = int(own.searchsorted(start, "right")) - 2
            last = int(own.searchsorted(end)) + 2
            if rows and (own[0] <= end or not pieces or first >= 0):
                skip = 1 + (min(last, rows) - max(first, 0)) // most
                part = slice(max(first, 0), min(last, rows))
                pieces.append((own[part][::-skip][::-1], values[part][::-skip][::-1]))
            if first >= 0:
                break
        if len(pieces) == 1:
            return pieces[0]
        pieces.append((np.empty(0), np.empty((0, 3, self._joints))))
        all_times, all_values = zip(*reversed(pieces))
        return np.concatenate(all_times), np.concatenate(all_values)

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
