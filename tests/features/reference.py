"""Each feature of one band, from its textbook definition in plain NumPy and SciPy."""

import numpy as np
from scipy import signal, stats


def _burg(x, order=4):
    a, forward, backward, reflections = np.array([1.0]), x[1:], x[:-1], []
    for _ in range(order):
        k = -2 * forward @ backward / (forward @ forward + backward @ backward)
        a = np.r_[a, 0] + k * np.r_[0, a[::-1]]
        forward, backward = (forward + k * backward)[1:], (backward + k * forward)[:-1]
        reflections.append(-k)
    return -a[1:], reflections


def _sample_entropy(x):
    def matches(size):
        templates = [x[i : i + size] for i in range(len(x) - 2)]
        return sum(np.abs(a - b).max() <= 0.2 * x.std() for i, a in enumerate(templates) for b in templates[:i])

    return np.log(max(matches(2), 1) / max(matches(3), 1))


def _first_burst(x, rate):
    taps = np.hamming(min(round(0.032 * rate), len(x) // 2))
    smooth = np.convolve(x**2, taps / taps.sum(), "valid")
    return next((a for a, b in zip(smooth, smooth[1:], strict=False) if b < a), smooth[-1])  # noqa: RUF007


def _cwt(x):
    for cycles_per_sample in (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4):
        width, t = 6 / (2 * np.pi * cycles_per_sample), np.arange(-300, 301)
        wavelet = np.exp(2j * np.pi * cycles_per_sample * t) * signal.windows.gaussian(601, width)
        yield np.mean(np.abs(signal.convolve(x, wavelet / np.linalg.norm(wavelet), "same")) ** 2)


def _stft(x):
    width = len(x) // 2
    taper = signal.get_window("hann", width)
    power = np.mean([np.abs(np.fft.rfft(x[s : s + width] * taper)) ** 2 / width for s in (0, width // 2, width)], 0)
    f, edges = np.fft.rfftfreq(width), [-1, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1]
    return [power[(f > edges[i]) & (f <= edges[i + 1])].sum() for i in range(5)]


def paper(x, level, step):
    """`level` and `step` are the thresholds on samples and on their differences."""
    n, d = len(x), np.diff(x)
    return {
        "IEMG": np.abs(x).sum(),
        "MAV": np.abs(x).mean(),
        "SSI": x @ x,
        "RMS": np.sqrt(np.mean(x**2)),
        "VAR": x @ x / (n - 1),
        "MYOP": np.mean(np.abs(x) > level),
        "WL": np.abs(d).sum(),
        "DAMV": np.abs(d).mean(),
        "M2": d @ d,
        "DVARV": d @ d / (n - 2),
        "DASDV": np.sqrt(np.mean(d**2)),
        "MAX": x.max(),
        "MIN": x.min(),
        "WAMP": np.sum(np.abs(d) > step),
        "IASD": np.abs(np.diff(x, 2)).sum(),
        "IATD": np.abs(np.diff(x, 3)).sum(),
        "IEAV": np.exp(np.abs(x)).sum(),
        "IALV": np.abs(np.log(np.abs(x) + level)).sum(),
        "IE": np.exp(x).sum(),
    }


def others(x, rate):
    n, d, dd = len(x), np.diff(x), np.diff(x, 2)
    i = np.arange(1, n + 1)
    middle = (i >= n / 4) & (i <= 3 * n / 4)
    power, hz = np.abs(np.fft.rfft(x)) ** 2 / n, np.fft.rfftfreq(n, 1 / rate)
    mean_hz, peak_hz, low = power @ hz / power.sum(), hz[power.argmax()], hz.round(6) <= min(250, rate / 4)
    width = int(n / 2.4)
    thirds = [x[s : s + width] for s in (0, (n - width) // 2, n - width)]
    trapezoid = np.interp((np.arange(width) + 0.5) / width, [0, 0.25, 0.75, 1], [0, 1, 1, 0])
    m0, m2, m4 = (np.sqrt(v @ v) ** 0.1 / 0.1 for v in (x, d, dd))
    sparseness, ratio = m0 / np.sqrt(abs((m0 - m2) * (m0 - m4))), np.abs(d).sum() / np.abs(dd).sum()
    normalised = [v / np.sqrt(np.mean(v**2)) for v in (x, d, dd)]
    return {
        "MEAN": x.mean(),
        "STD": x.std(ddof=1),
        "CVAR": x.var(ddof=1),
        "ZC": np.sum(np.diff(np.sign(x)) != 0),
        "SSC": len(signal.argrelmax(x)[0]) + len(signal.argrelmin(x)[0]),
        "AAC": np.abs(d).sum() / n,
        "MWL": np.abs(np.diff(d)).sum(),
        "MMAV1": np.mean(np.abs(x) * np.where(middle, 1, 0.5)),
        "MMAV2": np.mean(np.abs(x) * np.where(middle, 1, np.where(i < n / 4, 4 * i / n, 4 * (n - i) / n))),
        "MAVSLP": np.diff([np.abs(third).mean() for third in np.array_split(x, 3)]),
        "SKEW": stats.skew(x),
        "KURT": stats.kurtosis(x, fisher=False),
        "LOG": stats.gmean(np.abs(x)),
        "VORDER": stats.pmean(np.abs(x), 3),
        **{f"TM{k}": abs(np.mean(x**k)) for k in (3, 4, 5)},
        "HIST": np.histogram(x, 9)[0],
        "MHW": [np.sum((third * np.hamming(width)) ** 2) for third in thirds],
        "MTW": [third**2 @ trapezoid for third in thirds],
        "MDV": (x[-1] - x[0]) / n,
        "AFB": _first_burst(x, rate),
        "AR": _burg(x)[0],
        "RC": _burg(x)[1],
        "HJORTH": [x.var(), d.std() / x.std(), dd.std() * x.std() / d.var()],
        "SAMPEN": _sample_entropy(x),
        "PSD": np.log(np.abs([m0, m0 - m2, m0 - m4, sparseness, m2 / np.sqrt(m0 * m4), ratio])),
        "SHAPE": [np.mean(v**3) for v in normalised]
        + [np.log1p(np.mean(v**4)) for v in normalised]
        + [np.abs(v).mean() for v in normalised],
        "MNF": mean_hz,
        "MDF": hz[np.searchsorted(power.cumsum(), power.sum() / 2)],
        "PKF": peak_hz,
        "MNP": power.mean(),
        "TTP": power.sum(),
        "FR": power[low].sum() / power[~low].sum(),
        "PSR": power[np.abs(hz - peak_hz) <= 20].sum() / power.sum(),
        **{f"SM{k}": power @ hz**k for k in (1, 2, 3)},
        "VCF": power @ hz**2 / power.sum() - mean_hz**2,
        "CC": np.fft.irfft(np.log(power + 1e-6 * power.mean()), n)[1:5],
        "STFT": _stft(x),
        "CWT": list(_cwt(x)),
    }
