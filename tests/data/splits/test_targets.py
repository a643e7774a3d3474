import dataclasses

import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.feed.clip_feed import Drawing, make_target_feed
from eegjax.data.settings import SplitSettings
from eegjax.data.splits import new_patient, partition, targets
from tests.builders import clips_of, recording


def adapting(folder, last=((40, 60, "fnsz"),), segment=0, **keys):
    """Three patients of 30 clips; the last is the target."""
    events = {"a": [(8, 40, "fnsz")], "b": [(60, 40, "fnsz")], "c": last}
    clips = clips_of(
        [recording(folder, name, own, 120) for name, own in events.items()], segment=segment
    )
    settings, notes = SplitSettings("each_patient", **{"labelled_seconds": 40} | keys), []
    fold = partition.make_folds(clips, settings, 0, notes.append)[2]
    rng = np.random.default_rng(0)
    return clips, targets.with_targets(clips, fold, settings, rng, notes.append), notes


def test_the_earliest_clips_are_labelled_and_never_scored(tmp_path):
    clips, fold, _ = adapting(tmp_path)
    given = np.union1d(fold.labelled, fold.validation[fold.validation >= 60])
    assert clips.start[given].tolist() == [0, 4, 8, 12, 16, 40, 44, 48, 52, 56]
    assert np.array_equal(fold.test, np.setdiff1d(np.arange(60, 90), given))
    assert clips.class_counts(fold.labelled).tolist() == [3, 3]
    assert (fold.validation < 60).sum() == 12
    assert clips.patients(targets.source_only(clips, fold).validation) == ["a", "b"]


def test_a_batch_is_source_labelled_and_twice_unlabelled(tmp_path):
    clips, fold, _ = adapting(tmp_path, validation=0)
    feed = make_target_feed(clips, fold, Drawing(4, True, False, (0,)))
    batch = next(feed.batches(0, 1))
    pools = (fold.train, fold.labelled, fold.test, fold.test)
    for block, labels, pool in zip(
        *map(batch.by_group, (batch.inputs, batch.labels)), pools, strict=True
    ):
        found = [next(i for i in pool if np.array_equal(clips.features(i), x)) for x in block]
        assert np.array_equal(labels, clips.label[found] * (pool is not fold.test))
    assert (batch.patients[4:] == -1).all()


def test_hidden_labels_do_not_choose_which_segments_overlap(tmp_path):
    def batches(hidden):
        clips, fold, _ = adapting(tmp_path, [(40, 20, "fnsz"), hidden], segment=2)
        feed = make_target_feed(clips, fold, Drawing(4, True, True, (0,), overlap=0.5))
        return [tuple(batch) for batch in feed.batches(0, 5)]

    np.testing.assert_equal(batches((60, 40, "fnsz")), batches((85, 30, "fnsz")))


def test_unmarked_segments_of_a_seizure_clip_are_not_background(tmp_path):
    source = clips_of([recording(tmp_path, "a", [(8, 8, "fnsz")])], segment=2)
    own = recording(tmp_path, "b", [(22.5, 3, "fnsz")])
    target = clips_of([dataclasses.replace(own, background=((3, 9), (26, 28)))], segment=2)
    notes = []
    labelled = new_patient.labelled_clips(target, notes.append)
    assert "only 2 seizure and 1 background" in notes[0]
    clips, fold = new_patient.side_by_side(source, target, labelled)
    feed = new_patient.only_known(make_target_feed(clips, fold, Drawing(4, True, False, (0,))))
    assert feed.clips.start[feed.sampler.labelled.indices].tolist() == [4, 6, 22, 24, 26]
    assert feed.sampler.labelled.labels.tolist() == [0, 0, 1, 1, 0]
    assert clips.start[fold.unlabelled].tolist() == [0, 8, 12, 16, 28, 32, 36]


def test_a_target_with_too_little_is_told(tmp_path):
    with pytest.raises(UserError, match="Cannot adapt to c, who has no seizure clip"):
        adapting(tmp_path, last=[])
    with pytest.raises(UserError, match="less than a clip of each class"):
        adapting(tmp_path, labelled_seconds=4)
    assert "only 4 seizure clips, so 2" in adapting(tmp_path, last=[(40, 16, "fnsz")])[2][0]


def test_patient_specific_folds(tmp_path):
    clips = adapting(tmp_path)[0]
    folds = partition.make_folds(
        clips, SplitSettings("patient_specific", validation=0.25), 0, print
    )
    assert [{*clips.patients(i)} for i in folds[1].sides().values()] == [{"b"}] * 3
    assert [len(i) for i in folds[1].sides().values()] == [18, 6, 6]
