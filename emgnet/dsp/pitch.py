"""Limb angle from an MPU6050."""

import numpy as np


class PitchFilter:
    """Complementary filter: the gyroscope for fast changes, gravity against its drift.

    Pitch turns about the sensor's y axis by the right-hand rule, and is zero when z points up.
    """

    def __init__(self, rate_hz: float, time_constant_ms: float = 500.0) -> None:
        self._step_s = 1 / rate_hz
        self._gravity_share = self._step_s / (time_constant_ms / 1000 + self._step_s)
        self._pitch: float | None = None

    def __call__(self, acceleration: np.ndarray, rate_y: np.ndarray) -> np.ndarray:
        """Acceleration (samples, 3) in any unit and rate (samples,) in deg/s, to degrees (samples,)."""
        # Signed z in place of hypot(y, z), so that a forearm can pass 90 degrees.
        from_gravity = np.degrees(np.arctan2(-acceleration[:, 0], acceleration[:, 2]))
        pitch = np.empty(len(rate_y))
        for row, (measured, rate) in enumerate(zip(from_gravity, rate_y, strict=True)):
            predicted = measured if self._pitch is None else self._pitch + rate * self._step_s
            error = (measured - predicted + 180) % 360 - 180
            pitch[row] = self._pitch = predicted + self._gravity_share * error
        return pitch
