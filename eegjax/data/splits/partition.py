"""Dividing clips into training, validation and test sets."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from eegjax.data.clips.table import Clips
from eegjax.data.settings import SplitSettings
from eegjax.data.splits import patient_groups
from eegjax.errors import UserError, listing

SIDES = ("train", "validation", "test")
_NONE = np.zeros(0, int)
_DRAWS = 200
Warn = Callable[[str], None]


@dataclasses.dataclass(frozen=True)
class Fold:
    """Clip indices on each side."""

    train: np.ndarray
    validation: np.ndarray
    test: np.ndarray
    # Of the patients being adapted to: the clips whose labels train, and those read without.
    labelled: np.ndarray = dataclasses.field(default_factory=_NONE.copy)
    unlabelled: np.ndarray = dataclasses.field(default_factory=_NONE.copy)

    def sides(self) -> dict[str, np.ndarray]:
        return {side: getattr(self, side) for side in SIDES}


def make_folds(clips: Clips, settings: SplitSettings, seed: int, warn: Warn) -> list[Fold]:
    """The folds of every `split.kind` but `file`."""
    rng = np.random.default_rng([seed, 0])
    everything = np.arange(len(clips))
    if settings.shares_patients:
        warn("The split is within patients, so the scores say nothing about unseen ones.")
        pools = _each_patient(clips) if settings.kind == "patient_specific" else [everything]
        return [_within_patient(clips, pool, settings) for pool in pools]
    # Adaptation validates on clips, which `targets` draws.
    share = 0.0 if settings.labelled_seconds else settings.validation
    if settings.kind == "official" and patient_groups.has_groups(clips):
        return [Fold(*sides) for sides in patient_groups.rotation(clips, bool(share), warn)]
    if settings.kind == "official":
        return [_official(clips, share, rng, warn)]
    if settings.kind == "folds":
        tests = _fold_tests(clips, settings.folds)
    elif settings.kind == "each_patient":
        if len(tests := _each_patient(clips)) < 2:
            raise UserError("split.kind=each_patient needs two or more patients, and there is one.")
    elif settings.kind == "each_corpus":
        if len(tests := _by_corpus(clips, everything)) < 2:
            raise UserError("split.kind=each_corpus needs further corpora. Give data.others.")
    elif settings.kind == "holdout":
        tests = [_hold_out(clips, everything, settings.test, rng, "split.test")]
    else:
        tests = [_NONE]
    return [
        _with_validation(clips, np.setdiff1d(everything, test), test, share, rng) for test in tests
    ]


def check_fold(clips: Clips, fold: Fold, name: str, shared_patients: bool, warn: Warn) -> None:
    """Refuse a fold that leaks a patient or cannot be trained on; warn about a weak one."""
    patients = [set(clips.patients(indices)) for indices in fold.sides().values()]
    for first, second in [] if shared_patients else [(0, 1), (0, 2), (1, 2)]:
        if both := patients[first] & patients[second]:
            raise UserError(
                f"{name}: {listing(sorted(both))} in both {SIDES[first]} and {SIDES[second]}. "
                "Put each patient on one side."
            )
    detection = clips.format.task == "detection"
    for side, indices in fold.sides().items():
        counts = zip(clips.format.classes, clips.class_counts(indices), strict=True)
        absent = [label for label, count in counts if not count]
        if not absent or (side != "train" and not len(indices)):
            continue
        problem = f"{name}: the {side} patients have no {listing(absent)} clip"
        if side == "train":
            other = "" if detection else ", or list the classes it does have in data.classes"
            raise UserError(f"{problem}. Choose another split or corpus{other}.")
        if side == "validation" and detection:
            raise UserError(f"{problem}. Raise split.validation, or set it to 0 to go without.")
        warn(f"{problem}, so their scores say nothing about it.")


def _official(clips: Clips, validation: float, rng: np.random.Generator, warn: Warn) -> Fold:
    subset = np.array([item.subset or "" for item in clips.recordings])[clips.recording]
    if not {"train", "test"} <= set(subset):
        raise UserError(
            "split.kind=official needs the corpus's own training and test sets, and this folder "
            "lacks one. Give the folder above them, or set split.kind to holdout or folds."
        )
    if unplaced := clips.patients(np.flatnonzero(subset == "")):
        warn(f"Left out, as the official split omits them: {listing(unplaced, 99)}.")
    sides, taken = [], list[str]()
    for side in SIDES:
        indices = np.flatnonzero(subset == side)
        repeated = indices[np.isin(clips.patient[indices], taken)]
        if len(repeated):
            warn(
                f"Left {len(repeated)} clips out of the {side} set, as their patients are also "
                f"trained or selected on: {listing(clips.patients(repeated), 99)}."
            )
        sides.append(np.setdiff1d(indices, repeated))
        taken += clips.patients(indices)
    if validation and len(sides[1]):
        return Fold(*sides)
    return _with_validation(clips, sides[0], sides[2], validation, rng)


def _each_patient(clips: Clips) -> list[np.ndarray]:
    return [np.flatnonzero(clips.patient == patient) for patient in np.unique(clips.patient)]


def _fold_tests(clips: Clips, folds: int) -> list[np.ndarray]:
    """Each corpus is dealt out as it would be alone."""
    corpora = [np.unique(clips.patient[own]) for own in _by_corpus(clips, np.arange(len(clips)))]
    if (most := max(map(len, corpora))) < folds:
        where = " in the largest corpus" * (len(corpora) > 1)
        raise UserError(f"split.folds is {folds}, but only {most} patients{where} have clips.")
    tested = (np.concatenate([own[j::folds] for own in corpora]) for j in range(folds))
    return [np.flatnonzero(np.isin(clips.patient, patients)) for patients in tested]


def _by_corpus(clips: Clips, pool: np.ndarray) -> list[np.ndarray]:
    corpus = clips.attribute("corpus")[pool]
    return [pool[corpus == name] for name in dict.fromkeys(corpus)]


def _with_validation(
    clips: Clips, pool: np.ndarray, test: np.ndarray, share: float, rng: np.random.Generator
) -> Fold:
    validation = _hold_out(clips, pool, share, rng, "split.validation") if share else _NONE
    return Fold(np.setdiff1d(pool, validation), validation, test)


def _hold_out(
    clips: Clips, pool: np.ndarray, share: float, rng: np.random.Generator, key: str
) -> np.ndarray:
    """The clips of `share` of each corpus's patients. A corpus of one patient gives none."""
    divisible = [own for own in _by_corpus(clips, pool) if len(clips.patients(own)) > 1]
    return np.concatenate([_drawn(clips, own, share, rng, key) for own in divisible or [pool]])


def _drawn(
    clips: Clips, pool: np.ndarray, share: float, rng: np.random.Generator, key: str
) -> np.ndarray:
    """The clips of `share` of the pool's patients.

    Patients tend to have one seizure type, so a plain draw often strands a class on one side.
    Of many draws, this takes the first that leaves the fewest classes missing.
    """
    patients, owner = np.unique(clips.patient[pool], return_inverse=True)
    if len(patients) < 2:
        raise UserError(f"{key} needs two or more patients to divide, and there is one.")
    present = np.zeros((len(patients), len(clips.format.classes)), bool)
    present[owner, clips.label[pool]] = True
    size = int(np.clip(round(share * len(patients)), 1, len(patients) - 1))

    def missing(rows: np.ndarray) -> int:
        return int((~present[rows].any(axis=0)).sum())

    draws = (rng.permutation(len(patients)) for _ in range(_DRAWS))
    best = min(draws, key=lambda order: (missing(order[size:]), missing(order[:size])))
    return pool[np.isin(owner, best[:size])]


def _within_patient(clips: Clips, pool: np.ndarray, settings: SplitSettings) -> Fold:
    """Of each patient's clips of each class, the first train and the last test."""
    parts: list[Sequence[np.ndarray]] = []
    for patient in clips.patients(pool):
        own = pool[clips.patient[pool] == patient]
        for label in np.unique(clips.label[own]):
            indices = own[clips.label[own] == label]
            test = max(1, round(len(indices) * (1 - settings.test)))
            validation = max(1, round(test * (1 - settings.validation)))
            parts.append(np.split(indices, [validation, test]))
    return Fold(*(np.sort(np.concatenate(side)) for side in zip(*parts, strict=True)))
