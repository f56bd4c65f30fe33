import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgnet.dsp.filters import CausalFilter, design_filter
from emgnet.dsp.pitch import PitchFilter
from emgnet.dsp.windows import WindowBuffer, sliding_windows
from emgnet.errors import EmgnetError


@pytest.mark.parametrize(("hz", "gain"), [(3, 0), (60, 0), (150, 1), (1500, 0)])
def test_filter_passes_only_its_band(hz, gain):
    tone = np.sin(2 * np.pi * hz * np.arange(12000) / 4000)[:, None]
    filtered = CausalFilter(design_filter(4000, (20, 450), 60))(tone)
    assert np.abs(filtered[8000:]).max() == pytest.approx(gain, abs=0.02)


def test_filter_starts_settled_on_an_offset():
    assert np.abs(CausalFilter(design_filter(1000, (20, 450), 50))(np.full((100, 2), 512.0))).max() < 1e-6


def test_filter_above_half_the_rate_is_refused():
    with pytest.raises(EmgnetError, match=r"notch at 60 Hz.*100 Hz"):
        design_filter(100, None, 60)


@given(st.integers(1, 20), st.integers(0, 20), st.lists(st.integers(0, 200)))
def test_buffer_gives_the_windows_of_plain_slicing(hop, extra, cuts):
    signal, window = np.arange(400, dtype=np.float32).reshape(200, 2), hop + extra
    buffer = WindowBuffer(np.zeros((2, window), np.float32), hop)
    found = [buffer.values.copy() for chunk in np.split(signal, sorted(cuts)) for _ in buffer.feed(chunk)]
    expected = [signal[start : start + window].T for start in range(0, 201 - window, hop)]
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(sliding_windows(signal, window, hop), expected)


def test_pitch_beats_both_of_its_sensors():
    time = np.arange(4000) / 200
    true = 60 - 60 * np.cos(time)
    gravity = np.c_[-np.sin(np.radians(true)), 0 * time, np.cos(np.radians(true))]
    shaken = gravity + np.random.default_rng(0).normal(0, 0.15, gravity.shape)  # about 9 degrees
    biased_rate = 60 * np.sin(time) + 2  # drifts by 40 degrees
    assert np.abs(PitchFilter(200)(shaken, biased_rate) - true)[400:].max() < 3.5
