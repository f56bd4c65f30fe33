"""Telling raw EMG from the rectified, smoothed output of sensors such as MyoWare."""

import numpy as np

RAW_EMG_FROM_HZ = 20.0
SLOWEST_RAW_RATE_HZ = 100.0


def is_envelope(windows: np.ndarray, rate_hz: float) -> np.ndarray:
    """Per channel of (windows, channels, samples): is the level itself the signal?

    An envelope is never negative, and its level moves far more than it ripples. Raw EMG on a
    drifting baseline can do that too, but then its ripple is fast.
    """
    windows = windows.astype(np.float64)
    positive = windows.min((0, 2)) >= 0
    if rate_hz <= SLOWEST_RAW_RATE_HZ:
        return positive
    level_moves = windows.mean(2).var(0) > windows.var(2).mean(0)
    power = (np.abs(np.fft.rfft(windows - windows.mean(2, keepdims=True))) ** 2).mean(0)
    fast = power[:, np.fft.rfftfreq(windows.shape[2], 1 / rate_hz) > RAW_EMG_FROM_HZ].sum(1)
    # A noisy ADC adds fast ripple to an envelope, but unlike EMG it does not swell with effort.
    ripple = np.diff(windows).std(2)
    swells = np.quantile(ripple, 0.9, axis=0) > 2 * np.quantile(ripple, 0.1, axis=0)
    return positive & level_moves & ~((fast > 0.6 * power.sum(1)) & swells)
