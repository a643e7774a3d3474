from pathlib import Path

import numpy as np
import pytest
import scipy.signal

from eegjax.data.channels.derivation import derive
from eegjax.data.clips import features
from eegjax.data.clips.waveform import Waveform
from tests.builders import ArraySignal, noise


def filtered(samples, hertz, waveform, spans):
    signal = ArraySignal(Path("x"), ("C3", "C4"), samples, hertz)
    derivation = derive(signal.channels, ["C3-C4"])
    return np.concatenate(list(features.clip_inputs(signal, derivation, spans, 1, waveform)))


def test_it_is_scipys_filters_run_both_ways():
    # At a high rate the digital filters are their analogue prototypes, and decimating is exact.
    hertz, samples = 4096, noise(2, 4096 * 130) + 500 * np.arange(2)[:, None]
    expected = samples[0] - samples[1]
    for kind, cutoff in (("highpass", 0.5), ("lowpass", 50)):
        sections = scipy.signal.butter(4, cutoff, kind, fs=hertz, output="sos")
        expected = scipy.signal.sosfiltfilt(sections, expected)
    for line in (50, 100):
        expected = scipy.signal.filtfilt(*scipy.signal.iirnotch(line, 0.6 * line, hertz), expected)
    ours = filtered(samples, hertz, Waveform(256, 50, 0.5, 50), [(200 * 20, 90)])
    assert ours.shape == (90, 1, 256)
    expected = expected[20 * hertz : 110 * hertz : 16]
    assert np.abs(ours.ravel() - expected).max() < 0.01 * expected.std()


@pytest.mark.parametrize("line", [60, 120, 180])
def test_mains_and_its_harmonics_go(line):
    time = np.arange(1000 * 30) / 1000
    rhythm = np.sin(2 * np.pi * 11 * time)
    samples = np.stack([rhythm + 50 * np.sin(2 * np.pi * line * time), 0 * time])
    ours = filtered(samples, 1000, Waveform(500, notch=60), [(200 * 5, 20)])
    np.testing.assert_allclose(ours.ravel(), rhythm[5000:25_000:2], atol=0.01)


def test_a_clip_off_the_grid_of_seconds_has_whole_seconds():
    ours = filtered(noise(2, 250 * 100), 250, Waveform(256), [(200 * 55 + 7, 12)])
    assert ours.shape == (12, 1, 256)
