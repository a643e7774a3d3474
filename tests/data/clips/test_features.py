import ast
import gc
import inspect
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.signal

from eegjax.data.channels.derivation import derive
from eegjax.data.clips import cache, features
from eegjax.signals.edf import open_edf
from tests.builders import CHANNELS, ArraySignal, noise, write_edf
from tests.edf_bytes import annotations, channel, write

SAME = derive(CHANNELS, CHANNELS)


@pytest.mark.parametrize("rate", [128, 200, 250, 256, 1000])
def test_a_tone_has_its_amplitude_at_any_rate(rate):
    tone = 300 + 10 * np.sin(120 * np.pi * np.arange(130 * rate) / rate)
    signal = ArraySignal(None, CHANNELS, np.tile(tone, (3, 1)), rate)
    values = features.log_amplitude(features.resampled(signal, SAME, 200, 129 * 200))
    np.testing.assert_allclose(values[:, :, 60], np.log(10 * 100), atol=1e-3)
    np.testing.assert_allclose(values[:, :, 0], np.log(300 * 200), atol=1e-3)


def test_blocks_agree_with_resampling_a_real_recording_whole(real_data):
    signal = open_edf(next((real_data / "siena-excerpt" / "sub-PN01").rglob("*.edf")))
    derivation = derive(signal.channels, CHANNELS)
    samples = derivation.weights @ signal.read(derivation.sources, 0, 110 * 250)
    whole = scipy.signal.resample(samples, 110 * 200, axis=1)[:, 200:-200]
    ours = features.resampled(signal, derivation, 200, 109 * 200)
    assert np.abs(ours - whole).max() < 0.01 * whole.std()


def test_a_sample_does_not_depend_on_the_span_asked_for():
    signal = ArraySignal(None, CHANNELS, noise(3, 250 * 150), 250)
    whole = features.resampled(signal, SAME, 0, 150 * 200)
    part = features.resampled(signal, SAME, 11_111, 13_000)
    np.testing.assert_array_equal(part, whole[:, 11_111:13_000])


def test_silence_has_the_floor_amplitude():
    np.testing.assert_allclose(features.log_amplitude(np.zeros((1, 200))), np.log(1e-8))


def test_the_cache_is_keyed_by_source_and_settings(tmp_path):
    path = write_edf(tmp_path / "a.edf")

    def entry(derivation=SAME, spans=((0, 10),)):
        return cache.cached_features(tmp_path, open_edf(path), derivation, spans)

    first = entry()
    written = first.stat().st_mtime_ns
    assert (entry(), first.stat().st_mtime_ns) == (first, written)
    assert len({first, entry(spans=((200, 10),)), entry(derive(CHANNELS, ["C3"]))}) == 3
    write_edf(path, noise(3, 6000, seed=1))
    os.utime(path, ns=(1, 1))
    assert not np.allclose(np.load(entry()), np.load(first))


def test_a_cut_entry_is_rebuilt_and_a_failed_write_leaves_nothing(tmp_path, monkeypatch):
    arguments = (tmp_path, open_edf(write_edf(tmp_path / "a.edf")), SAME, [(0, 30)])
    entry = cache.cached_features(*arguments)
    whole = entry.read_bytes()
    entry.write_bytes(whole[:1000])
    assert cache.cached_features(*arguments).read_bytes() == whole
    entry.unlink()
    monkeypatch.setattr(features, "log_amplitude", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cache.cached_features(*arguments)
    assert not list(entry.parent.iterdir())


def test_threads_look_up_entries_while_garbage_collection_interrupts_them(tmp_path):
    arguments = (tmp_path, open_edf(write_edf(tmp_path / "a.edf")), SAME, [(0, 30)])
    entry, thresholds = cache.cached_features(*arguments), gc.get_threshold()

    def look_up(depth):
        return look_up(depth - 1) if depth else cache.cached_features(*arguments)

    def yield_inside_the_parser(*_):
        if getattr(inspect.currentframe().f_back, "f_code", None) is ast.parse.__code__:
            time.sleep(1e-3)

    gc.callbacks.append(yield_inside_the_parser)
    gc.set_threshold(1, 10**6, 10**6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = set(pool.map(look_up, range(40)))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.pop()
    assert found == {entry}


def test_each_side_of_a_gap_has_the_features_of_a_file_of_its_own(tmp_path):
    values, same = noise(1, 250 * 20)[0] + np.repeat([0, 900], 2500), derive(["C3"], ["C3"])
    times = annotations([*range(10), *np.arange(10) + 15.5])
    gapped = open_edf(write(tmp_path / "d.edf", [channel("C3", values, 250), times], kind="EDF+D"))
    clips = features.clip_inputs(gapped, same, [(0, 10), (3100, 10)])
    for clip, part in zip(clips, np.split(values, 2), strict=True):
        alone = open_edf(write(tmp_path / "c.edf", [channel("C3", part, 250)]))
        np.testing.assert_array_equal(clip, next(features.stream(alone, same, [(0, 10)])))


def test_a_pair_of_electrodes_at_different_rates(tmp_path):
    def tone(rate, hertz):
        return 100 * np.sin(2 * np.pi * hertz * np.arange(10 * rate) / rate)

    channels = [channel("C3", tone(256, 7), 256), channel("C4", tone(512, 20), 512)]
    signal = open_edf(write(tmp_path / "a.edf", channels))
    samples = features.resampled(signal, derive(signal.channels, ["C3-C4"]), 200, 1800)
    np.testing.assert_allclose(samples[0], (tone(200, 7) - tone(200, 20))[200:1800], atol=0.2)


def test_a_clip_reads_only_its_block_and_threads_change_nothing():
    asked = []

    class Watched(ArraySignal):
        def read(self, channels, start, stop):
            asked.append((list(channels), start / 250, stop / 250))
            return super().read(channels, start, stop)

    signal, one = Watched(None, CHANNELS, noise(3, 250 * 600), 250), derive(CHANNELS, ["C4"])
    (clip,) = features.clip_inputs(signal, one, [(130 * 200, 12)])
    assert asked == [([1], 118, 182)]
    threaded = np.concatenate(list(features.stream(signal, one, [(0, 600)], threads=2)))
    np.testing.assert_allclose(threaded[130:142], clip, atol=1e-3)
