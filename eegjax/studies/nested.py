"""What choosing among variants is worth, when no choice is made on its own test patients.

One fold's validation patients are another fold's or seed's test patients. So the variant with the
best validation score over them all was chosen partly on the patients that it is then scored on.
"""

import collections
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from eegjax import storage
from eegjax.evaluation import jackknife
from eegjax.runs.folder import SPLITS
from eegjax.studies.stored_scores import Run, Share, plain, scorable


class Selection(NamedTuple):
    wins: list[int]  # for each variant, in how many folds of all the seeds it was chosen
    score: jackknife.Estimate  # of the chosen ones' test patients, pooled; the mean over seeds
    chosen: dict[int, list[int]]  # by seed, each fold's variant
    shares: dict[int, list[Share]]  # by seed, the test patients that each chosen run answers for


def select(variants: Sequence[Mapping[int, Run]], score: str) -> Selection | None:
    """Choose within each fold of each seed. The variants have the same seeds and splits.

    There is no answer if a fold has no validation score, or a patient is tested twice.
    """
    chosen, shares = {}, dict[int, list[Share]]()
    for seed in variants[0]:
        runs = [own[seed] for own in variants]
        tested = [fold["test"] for fold in storage.read_json(runs[0].folder / SPLITS)["folds"]]
        merits = np.array([_validation_scores(run, score) for run in runs], float)
        if np.isnan(merits).all(axis=0).any() or not all(run.can_rescore(score) for run in runs):
            return None
        if sorted(name for own in tested for name in own) != sorted(runs[0].patients()):
            return None
        chosen[seed] = np.nanargmax(merits, axis=0).tolist()
        patients = collections.defaultdict[int, list[str]](list)
        for index, own in zip(chosen[seed], tested, strict=True):
            patients[index] += own
        shares[seed] = [(runs[index], own) for index, own in patients.items()]
    wins = [sum(own.count(index) for own in chosen.values()) for index in range(len(variants))]
    estimate = jackknife.mean_of([scorable(own, score) for own in shares.values()], plain(score))
    return Selection(wins, estimate, chosen, shares) if np.isfinite(estimate.mean) else None


def _validation_scores(run: Run, score: str) -> list[float | None]:
    folds = run.content["folds"]
    if len(folds) == 1:  # for which release 0.1.0, which kept no fold's scores, has it too
        return [run.score("validation", score)]
    return [fold.get("scores", {}).get("validation", {}).get(score) for fold in folds]
