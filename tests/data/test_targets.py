import numpy as np
import pytest

from eegjax import UserError
from eegjax.data import splits, targets
from eegjax.data.feed import Drawing, make_target_feed
from eegjax.data.settings import SplitSettings
from tests.builders import clips_of, recording


def adapting(folder, last=((40, 60, "fnsz"),), **keys):
    """Three patients of 30 clips; the last is the target."""
    events = {"a": [(8, 40, "fnsz")], "b": [(60, 40, "fnsz")], "c": last}
    clips = clips_of([recording(folder, name, own, 120) for name, own in events.items()])
    settings, notes = SplitSettings("each_patient", **{"labelled_seconds": 40} | keys), []
    fold = splits.make_folds(clips, settings, 0, notes.append)[2]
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


def test_a_target_with_too_little_is_told(tmp_path):
    with pytest.raises(UserError, match="Cannot adapt to c, who has no seizure clip"):
        adapting(tmp_path, last=[])
    with pytest.raises(UserError, match="less than a clip of each class"):
        adapting(tmp_path, labelled_seconds=4)
    assert "only 4 seizure clips, so 2" in adapting(tmp_path, last=[(40, 16, "fnsz")])[2][0]


def test_patient_specific_folds(tmp_path):
    clips = adapting(tmp_path)[0]
    folds = splits.make_folds(clips, SplitSettings("patient_specific", validation=0.25), 0, print)
    assert [{*clips.patients(i)} for i in folds[1].sides().values()] == [{"b"}] * 3
    assert [len(i) for i in folds[1].sides().values()] == [18, 6, 6]
