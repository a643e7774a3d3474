"""The six groups of MAYO's and FNUSA's patients that the PPi paper rotates through."""

import re
from collections.abc import Callable

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.clips.table import Clips
from eegjax.errors import UserError, listing

# Yuan et al. (2023), Table 3.
GROUPS = {
    "mayo": ((0, 18, 21), (1, 9, 19), (2, 5, 16), (3, 4, 23), (6, 7, 8), (14, 17, 20)),
    "fnusa": ((1, 5), (2, 9), (3, 4, 12), (6, 7), (8, 10), (11, 13)),
}
_REMEDY = "Give the whole corpus, or set split.kind to holdout or folds."


def has_groups(clips: Clips) -> bool:
    return all(item.attributes.get("hospital") in GROUPS for item in clips.recordings)


def rotation(
    clips: Clips, validates: bool, warn: Callable[[str], None]
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Training, validation and test clips: each group tests in turn, and the next validates.

    In a copy that lacks patients, a group that cannot validate passes that on to the next.
    """
    group = np.array(list(map(_group, clips.recordings)))[clips.recording]
    if unplaced := clips.patients(np.flatnonzero(group < 0)):
        warn(f"Left out, as the PPi paper's groups omit them: {listing(unplaced, 99)}.")
    present = np.unique(group[group >= 0]).tolist()
    if len(present) < 2 + validates:
        raise UserError(
            f"split.kind=official rotates through the PPi paper's six groups of patients, and "
            f"this folder has {len(present)} of them. {_REMEDY}"
        )
    hospitals = {item.attributes["hospital"] for item in clips.recordings}
    listed = sum(len(own) for hospital in hospitals for own in GROUPS[hospital])
    if (found := len(clips.patients(np.flatnonzero(group >= 0)))) < listed:
        warn(f"Only {found} of the {listed} patients in the PPi paper's groups have clips here.")

    def clips_in(groups: list[int]) -> np.ndarray:
        return np.flatnonzero(np.isin(group, groups))

    def fold(test: int, others: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if not validates:
            return clips_in(others), clips_in([]), clips_in([test])
        for chosen in others:
            sides = clips_in([own for own in others if own != chosen]), clips_in([chosen])
            if all(clips.class_counts(side).all() for side in sides):
                return *sides, clips_in([test])
        raise UserError(
            f"With the PPi paper's group {test + 1} held out, too few groups have both classes "
            f"to train and to validate. {_REMEDY}"
        )

    return [fold(test, present[at + 1 :] + present[:at]) for at, test in enumerate(present)]


def _group(recording: Recording) -> int:
    """By the number that ends the patient's name, as in mayo-7 or 07; −1 for none."""
    number = re.search(r"\d+$", recording.patient)
    groups = enumerate(GROUPS[recording.attributes["hospital"]])
    return next((place for place, own in groups if number and int(number[0]) in own), -1)
