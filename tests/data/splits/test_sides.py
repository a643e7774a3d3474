"""Who may be on which side of a fold."""

import itertools

import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.settings import SplitSettings
from eegjax.data.splits.partition import SIDES, Fold, check_fold, make_folds
from tests.builders import clips_of, recording


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """A clip for each of eight patients. Only h has an absence seizure."""
    folder = tmp_path_factory.mktemp("corpus")
    codes = ["fnsz", "gnsz"] * 3 + ["fnsz", "absz"]
    subsets = ["train"] * 4 + ["validation"] * 2 + ["test"] * 2
    recordings = [
        recording(folder, name, [(2, 2, code)], 6, subset=subset)
        for name, code, subset in zip("abcdefgh", codes, subsets, strict=True)
    ]
    return clips_of(recordings, "classification")


@pytest.mark.parametrize(("first", "second"), list(itertools.combinations(SIDES, 2)))
def test_a_patient_on_any_two_sides_is_refused(clips, first, second):
    sides = {"train": [0, 1, 7], "validation": [2], "test": [3]}
    fold = Fold(**{s: np.array(own + [4] * (s in (first, second))) for s, own in sides.items()})
    with pytest.raises(UserError, match=f"e in both {first} and {second}"):
        check_fold(clips, fold, "", False, print)


def test_a_corpus_that_names_its_validation_patients_keeps_them(clips):
    (fold,) = make_folds(clips, SplitSettings("official"), 0, print)
    assert ["".join(clips.patients(own)) for own in fold.sides().values()] == ["abcd", "ef", "gh"]


def test_the_only_patient_of_a_class_trains(clips):
    for seed in range(3):
        (fold,) = make_folds(clips, SplitSettings("all", validation=0.5), seed, print)
        assert "h" in clips.patients(fold.train) and len(fold.validation) == 4
