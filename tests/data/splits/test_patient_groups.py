import dataclasses

import pytest

from eegjax import UserError
from eegjax.data.settings import SplitSettings
from eegjax.data.splits.partition import make_folds
from tests.builders import clips_of, recording


def folds(folder, names, healthy=(), validation=0.2):
    recordings = [
        dataclasses.replace(
            recording(folder, name, [] if name in healthy else [(0, 1, "")], seconds=2),
            attributes={"hospital": "fnusa"},
        )
        for name in names
    ]
    clips, warnings = clips_of(recordings, seconds=1), []
    made = make_folds(clips, SplitSettings(validation=validation), 0, warnings.append)
    return [[" ".join(clips.patients(s)) for s in fold.sides().values()] for fold in made], warnings


def test_each_group_tests_once_and_the_next_validates(tmp_path):
    sides, warnings = folds(tmp_path, [f"{number:02}" for number in range(14)])
    groups = ["01 05", "02 09", "03 04 12", "06 07", "08 10", "11 13"]
    assert [test for *_, test in sides] == groups
    assert [validation for _, validation, _ in sides] == [*groups[1:], groups[0]]
    assert sides[0][0] == "03 04 06 07 08 10 11 12 13"
    assert warnings == ["Left out, as the PPi paper's groups omit them: 00."]


def test_a_copy_may_lack_patients_and_classes(tmp_path):
    names = ["fnusa-1", "fnusa-2", "fnusa-6", "fnusa-11"]
    sides, warnings = folds(tmp_path, names, healthy=["fnusa-2"])
    assert sides[0] == ["fnusa-11 fnusa-2", "fnusa-6", "fnusa-1"]
    assert len(sides) == 4 and "4 of the 13" in warnings[0]
    assert folds(tmp_path, names[:2], validation=0.0)[0][0] == ["fnusa-2", "", "fnusa-1"]
    with pytest.raises(UserError, match="has 2 of them"):
        folds(tmp_path, names[:2])
    with pytest.raises(UserError, match="too few groups have both classes"):
        folds(tmp_path, names[:3], healthy=["fnusa-2"])
