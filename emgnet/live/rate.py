"""Measuring a stream's true sampling rate."""

import numpy as np

SPELL_S = 1.5


class RateMeter:
    """Fits a line to sample count against arrival time, so that bursts average out."""

    def __init__(self) -> None:
        self.spells_hz: list[float] = []  # the last two whole spells since a restart
        self.rate_hz: float | None = None
        self.restart()

    def restart(self) -> None:
        self._points: list[tuple[float, int]] = []
        self.spells_hz = []

    def add(self, now: float, count: int) -> None:
        points = self._points
        if points and now - points[-1][0] < 0.01:
            return
        points.append((now, count))
        if now - points[0][0] >= SPELL_S:
            times, counts = (np.array(points) - points[0]).T
            times -= times.mean()
            self.spells_hz = [*self.spells_hz[-1:], float(times @ counts / (times @ times))]
            self.rate_hz = sum(self.spells_hz) / len(self.spells_hz)
            self._points = points[-1:]

    @property
    def steady_hz(self) -> float | None:
        """The rate, if the last two spells agree on it."""
        if len(self.spells_hz) == 2 and max(self.spells_hz) < 1.1 * min(self.spells_hz):
            return self.rate_hz
        return None
