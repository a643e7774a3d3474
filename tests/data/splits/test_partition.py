import json

import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.settings import SplitSettings
from eegjax.data.splits.partition import check_fold, make_folds
from eegjax.data.splits.split_files import describe_folds, read_folds
from tests.builders import clips_of, recording

TYPES = ["fnsz"] * 4 + ["gnsz"] * 3 + ["absz"] * 3


@pytest.fixture
def clips(tmp_path):
    """Ten patients with five seizures each, all of one type."""
    return clips_of(
        [
            recording(tmp_path, f"p{index}", [(8 * k + 2, 2, code) for k in range(5)])
            for index, code in enumerate(TYPES)
        ],
        "classification",
    )


def folds_of(clips, seed=0, warnings=None, **settings):
    warn = ([] if warnings is None else warnings).append
    return make_folds(clips, SplitSettings(**settings), seed, warn)


@pytest.mark.parametrize("kind", ["holdout", "folds", "all"])
def test_every_clip_is_on_one_side_with_its_patient(clips, kind):
    for fold in folds_of(clips, kind=kind):
        assert sorted(np.concatenate(list(fold.sides().values()))) == list(range(50))
        assert sum(len(clips.patients(side)) for side in fold.sides().values()) == 10
        assert len(fold.validation) and bool(len(fold.test)) == (kind != "all")


def test_fold_j_tests_every_fifth_patient(clips):
    folds = folds_of(clips, kind="folds", validation=0)
    assert [clips.patients(f.test) for f in folds] == [[f"p{j}", f"p{j + 5}"] for j in range(5)]
    assert not any(len(fold.validation) for fold in folds)


def test_holdout_follows_the_seed_and_strands_no_class(clips):
    folds = [folds_of(clips, s, kind="holdout", test=0.3, validation=0.4)[0] for s in range(6)]
    assert all(clips.class_counts(side).all() for fold in folds for side in fold.sides().values())
    assert len({tuple(fold.test) for fold in folds}) > 1


def test_within_patient_tests_on_the_latest_clips(clips):
    (fold,) = folds_of(clips, kind="within_patient", validation=0.25)
    assert [sorted(set(clips.seizure[i])) for i in fold.sides().values()] == [[0, 1, 2], [3], [4]]


def test_official_split_drops_a_shared_patient_from_the_test_set(tmp_path):
    places = {"a_1": "train", "b_1": "train", "b_2": "test", "c_1": "test"}
    clips = clips_of([recording(tmp_path, name, subset=subset) for name, subset in places.items()])
    warnings = []
    (fold,) = folds_of(clips, warnings=warnings, kind="official", validation=0)
    assert (clips.patients(fold.train), clips.patients(fold.test)) == (["a", "b"], ["c"])
    assert warnings[0].endswith(": b.")


@pytest.mark.parametrize("kind", ["holdout", "folds", "within_patient"])
def test_a_saved_split_reads_back(clips, kind, tmp_path):
    folds = folds_of(clips, kind=kind)
    (tmp_path / "splits.json").write_text(json.dumps({"folds": describe_folds(clips, folds)}))
    for before, after in zip(folds, read_folds(tmp_path, clips, pytest.fail), strict=True):
        np.testing.assert_equal(before.sides(), after.sides())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"train": ["p0", "p4", "p7"], "test": ["p4"]}, "p4 in both train and test"),
        ({"train": ["p0", "p4"], "test": ["p7"]}, "train patients have no AB clip"),
        ({"train": ["nobody"]}, "None of these patients"),
        ({"train": ["p0"], "tset": ["p1"]}, "should hold"),
    ],
)
def test_bad_split_files(clips, tmp_path, content, message):
    (tmp_path / "split.json").write_text(json.dumps(content))
    with pytest.raises(UserError, match=message):
        check_fold(clips, read_folds(tmp_path / "split.json", clips, print)[0], "", False, print)


def test_tangs_lists_choose_single_seizures(clips, tmp_path):
    lists = {
        "train": "p0.edf,0,1\np4.edf,1,0\n",
        "dev": "p1.edf,0,4\n",
        "test": "p7.edf,2,2\nx.edf,0,0",
    }
    for name, text in lists.items():
        (tmp_path / f"{name}Set_seizure_files.txt").write_text(text)
    warnings = []
    (fold,) = read_folds(tmp_path, clips, warnings.append)
    assert [side.tolist() for side in fold.sides().values()] == [[1, 20], [9], [37]]
    assert len(warnings) == 1 and "'x'" in warnings[0]
