import pytest

from eegjax.training.folder import RunFolder
from eegjax.training.journal import Journal

HEALTHY = {"penalty_share": 0.4, "mask_saturated": 0.1, "supervised": 0.4, "penalty_weight": 1.0}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({"penalty_share": 1e-7}, ["next to nothing"]),
        ({"penalty_share": 0.0}, ["next to nothing"]),
        ({"mask_saturated": 0.9}, ["saturated"]),
        ({"supervised": 0.7}, ["predicting nothing"]),
    ],
)
def test_warnings(tmp_path, changes, words):
    journal, warming_up = Journal(RunFolder(tmp_path), "auroc"), HEALTHY | {"penalty_share": 0.0}
    journal.end_stage(0, "train", [warming_up, warming_up, HEALTHY | changes])
    for word, warning in zip(words, journal.warnings(), strict=True):
        assert word in warning
