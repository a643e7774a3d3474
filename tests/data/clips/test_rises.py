from pathlib import Path

import numpy as np
import scipy.signal

from eegjax.data.channels.derivation import derive
from eegjax.data.clips import features, rises
from tests.builders import CHANNELS, ArraySignal, noise


def computed(samples):
    signal = ArraySignal(Path("a"), CHANNELS, samples)
    spans = [(0, samples.shape[1] // 200)]
    parts = features.stream(signal, derive(CHANNELS, CHANNELS), spans, 1, rises.Rises())
    return np.split(np.concatenate(list(parts)), 2, axis=2)


def test_levels_are_scipys_spectrogram_however_the_seconds_arrive():
    samples = noise(2, 64 * 20).astype(np.float32)
    seconds = samples.reshape(2, 20, 64).swapaxes(0, 1)
    own = np.concatenate(list(rises.levels(np.split(seconds, [1, 8]))))
    padded = np.pad(samples, ((0, 0), (32, 32)), "symmetric")
    hertz, _, power = scipy.signal.spectrogram(
        padded, 64, "hann", 128, 64, detrend=False, scaling="spectrum"
    )
    edges = zip(rises.EDGES, rises.EDGES[1:], strict=False)
    bands = [2 * power[:, (hertz >= low) & (hertz < high)].mean(axis=1) for low, high in edges]
    np.testing.assert_allclose(own, np.log(bands).T / 2, atol=1e-3)


def test_the_background_is_the_lower_quartile_of_the_last_five_minutes_live_blocks():
    levels = np.random.default_rng(0).normal(size=(420, 2, rises.BANDS)).astype(np.float32)
    levels[30:90, 1] = rises.FLAT
    tracker = rises.Background(2)
    own = np.concatenate([tracker.beside(part) for part in np.split(levels, 7)])[..., rises.BANDS :]
    blocks = levels.reshape(70, 6, 2, -1).mean(axis=1)
    blocks[15, 1] = rises.FLAT  # the one after the flat stretch
    for block in (0, 4, 12, 49, 69):
        for channel in range(2):
            past = blocks[max(block - 49, 0) : block + 1, channel]
            expected = np.quantile(past[past[:, 0] > -6], 0.25, axis=0, method="nearest")
            np.testing.assert_allclose(own[6 * block + 5, channel], expected, atol=1e-6)


def test_a_rise_shows_a_rhythm_and_not_the_gain_or_a_filter():
    samples = noise(3, 200 * 90)
    samples[0, 200 * 60 :] += 30 * np.sin(2 * np.pi * 3 * np.arange(200 * 30) / 200)
    rise = np.subtract(*computed(samples))
    mean = rise[62:88].mean(axis=0)
    assert rises.EDGES[mean[0].argmax()] == 3 and mean[0].max() > 2.5 > 0.6 > mean[1:].max()
    other = np.subtract(*computed(5 * scipy.signal.lfilter([1], [1, -0.6], samples)))
    assert np.abs(other[62:88].mean(axis=0) - mean).max() < 0.1


def test_a_channel_that_comes_alive_has_not_risen():
    samples = noise(3, 200 * 90)
    samples[1, : 200 * 63] = 40.0
    levels, background = computed(samples)
    assert (levels[5:50, 1] == np.float32(rises.FLAT)).all()
    assert (levels - background)[66:, 1].mean() < 0.3
