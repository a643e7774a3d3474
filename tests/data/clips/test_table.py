import dataclasses

import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.recording import Event, labelled
from eegjax.data.clips import features, statistics
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.tasks import class_names
from eegjax.data.feed import batches
from eegjax.data.settings import DataSettings
from eegjax.signals.formats import open_signal
from tests.builders import CHANNELS, clips_of, recording, write_edf


def test_classification_clips_follow_tang_et_al(tmp_path):
    events = [(1, 20, "cpsz"), (22, 3.5, "gnsz"), (27, 1, "mysz"), (32.25, 4, "absz")]
    source = recording(tmp_path, "a", events)
    clips = clips_of([source], "classification", seconds=12)
    assert clips.start.tolist() == [0, 21, 30.25]
    assert clips.length.tolist() == [12, 4, 6]
    assert (clips.label.tolist(), clips.seizure.tolist()) == ([0, 1, 2], [0, 1, 3])
    assert clips.account.warnings == ("a: the mysz seizure at 27 s is in no class",)
    expected = features.log_amplitude(source.signal.samples[:, 6050:7250])
    np.testing.assert_allclose(clips.features(2), expected, atol=1e-3)


def test_detection_clips_are_disjoint_and_positive_on_any_overlap(tmp_path):
    clips = clips_of([recording(tmp_path, "a", [(7.9, 0.2, "fnsz"), (16, 4, "fnsz")], seconds=27)])
    assert clips.start.tolist() == [0, 4, 8, 12, 16, 20]
    assert clips.label.tolist() == [0, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(("instant", "skipped"), [(30, True), (6, False), (99, False)])
def test_a_seizure_with_no_duration_never_passes_for_background(tmp_path, instant, skipped):
    good, own = (recording(tmp_path, name, [(5, 5, "fnsz")]) for name in "ab")
    signal = open_signal(write_edf(tmp_path / "b.edf", seconds=40))
    own = labelled("b", "b", signal, [*own.events, Event(instant, 0, "sz")])
    account = clips_of([good, own]).account
    assert [(s.seizures, "no duration" in s.reason) for s in account.skipped] == [
        (2, True)
    ] * skipped
    assert len(clips_of([good, own], "classification")) == 2


def test_class_sets():
    assert len(class_names(DataSettings(classes="eight"))) == 8
    assert class_names(DataSettings(classes="CF, absz")) == ("CF", "absz")
    with pytest.raises(UserError, match="share no seizure type"):
        class_names(DataSettings(classes="CF,fnsz"))


def test_a_file_without_a_channel_is_skipped_with_its_seizures_counted(tmp_path):
    good, bad = (recording(tmp_path, name, [(5, 5, "fnsz")]) for name in "ab")
    bad = dataclasses.replace(
        bad, signal=dataclasses.replace(bad.signal, channels=("C3", "C4", "X"))
    )
    (skipped,) = clips_of([good, bad]).account.skipped
    assert (skipped.path, skipped.seizures) == (str(tmp_path / "b"), 1)
    assert "CZ" in skipped.reason


def test_short_batches_and_short_clips_are_padded(tmp_path):
    events = [(2, 1, "fnsz"), (10, 9, "gnsz"), (30, 2, "absz")]
    clips = clips_of([recording(tmp_path, "a", events)], "classification", seconds=5)
    first, second = batches.in_order(clips, np.arange(3), 2)
    assert first.inputs.shape == second.inputs.shape == (2, 5, 3, 100)
    assert (second.valid.tolist(), second.lengths[0], second.labels[0]) == ([True, False], 4, 2)
    np.testing.assert_array_equal(second.inputs[0, :4], clips.features(2))
    assert not second.inputs[0, 4:].any()


def test_augmentation_mirrors_some_clips_and_scales_all(tmp_path):
    clips = clips_of([recording(tmp_path, "a")])
    batch = batches.gather(clips, np.zeros(40, int))
    batches.augment(
        batch, ClipFormat("detection", (), CHANNELS, 4), np.random.default_rng(0).random((40, 2))
    )
    gains = batch.inputs[:, 0, 2, 0] - clips.features(0)[0, 2, 0]
    assert 0.8 <= np.exp(gains).min() < 0.9 and 1.1 < np.exp(gains).max() <= 1.2
    plain = batch.inputs - gains[:, None, None, None]
    kept = [np.allclose(clip, clips.features(0), atol=1e-4) for clip in plain]
    swapped = [np.allclose(clip, clips.features(0)[:, [1, 0, 2]], atol=1e-4) for clip in plain]
    assert np.logical_xor(kept, swapped).all() and 10 < sum(swapped) < 30


def test_normalisation_reads_only_the_clips_it_is_given(tmp_path):
    clips = clips_of([recording(tmp_path, "a"), recording(tmp_path, "b", gain=100)])
    own = np.array([clips.features(index) for index in range(10)], float)
    assert statistics.normalisation(clips, np.arange(10)) == pytest.approx((own.mean(), own.std()))
