import pytest

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.runs.folder import RunFolder
from eegjax.training.journal import Journal

HEALTHY = {"penalty_share": 0.4, "mask_saturated": 0.1, "supervised": 0.4, "penalty_weight": 1.0}


def journal_of(folder, classes):
    return Journal(
        RunFolder(folder), ClipFormat("classification", (*"abcd",)[:classes], ("C3",), 4)
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({"penalty_share": 1e-7}, ["next to nothing"]),
        ({"penalty_share": 0.0}, ["next to nothing"]),
        ({"mask_saturated": 0.9}, ["saturated"]),
        ({"supervised": 0.7}, ["rose from 0.40 to 0.70"]),
        ({"supervised": 0.7}, ["predicting nothing"]),
    ],
)
def test_warnings(tmp_path, changes, words):
    journal, warming_up = journal_of(tmp_path, 2), HEALTHY | {"penalty_share": 0.0}
    journal.end_stage(0, "train", [warming_up, warming_up, HEALTHY | changes])
    for word, warning in zip(words, journal.warnings(), strict=True):
        assert word in warning


@pytest.mark.parametrize(
    ("classes", "loss", "warns"),
    [(2, 0.69, True), (2, 0.6, False), (4, 0.69, False), (4, 1.38, True)],
)
def test_a_loss_that_never_leaves_chance(tmp_path, classes, loss, warns):
    journal = journal_of(tmp_path, classes)
    journal.end_stage(0, "train", [HEALTHY | {"supervised": loss}] * 3)
    journal.end_stage(0, "unpenalised", [{"supervised": 2.0}])
    assert ["guessing" in warning for warning in journal.warnings()] == [True] * warns
