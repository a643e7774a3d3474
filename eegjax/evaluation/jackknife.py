"""95% intervals over patients, from how far a score moves as each of them is left out.

The squared moves add up to a variance, and Student's t gives the width. The textbook shrinks that
variance by (n − 1)/n, which leaves it too small where a few patients have most of the clips.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
import scipy.special

FEWEST_PATIENTS = 5
WHY_NONE = (
    f"A score that rests on fewer than {FEWEST_PATIENTS} patients has no interval, as so few "
    "cannot show how much patients differ."
)
_TAIL = 0.025
_ROUNDING = 1e-9
# What a score can be: from 0 to 1, from 0 up, from 1 down, or anything.
Range = Literal["share", "positive", "skill", "any"]


class Estimate(NamedTuple):
    mean: float
    interval: list[float] | None
    reason: str = ""  # why there is no interval


class Scorable(Protocol):
    """What is known of each patient, from which any choice of them can be scored."""

    @property
    def patients(self) -> np.ndarray: ...

    def scores(self, counts: np.ndarray) -> dict[str, np.ndarray]:
        """Each score for each row of `counts`, which says how often each patient is taken."""

    def support(self, name: str) -> np.ndarray:
        """[kind, patient]: who has each kind of data that the score needs, such as seizures."""

    def range_of(self, name: str) -> Range: ...


def entries(scored: Scorable, plain_means: bool = False) -> dict[str, Any]:
    """For results.json: each score's interval, and the reason for each that is missing.

    Scores that are all `plain_means` over patients get the textbook's variance.
    """
    found = {}
    for name, values in scored.scores(_leaving_out(len(scored.patients))).items():
        patients = scored.support(name).sum(axis=1).min()
        shrinking = 1 - 1 / max(patients, 1) if plain_means else 1
        found[name] = _estimate(values, patients, scored.range_of(name), shrinking)
    return {
        "intervals": {name: own.interval for name, own in found.items()},
        "no_interval": {name: own.reason for name, own in found.items() if own.reason},
    }


def mean_of(runs: Sequence[Scorable], name: str) -> Estimate:
    """A score's mean over runs, such as seeds. A patient is left out of them all at once."""
    everyone = _everyone(runs)
    values = _defined_mean(_values(runs, name, everyone))
    return _estimate(values, _supporters(runs, name), runs[0].range_of(name))


def difference(runs: Sequence[Scorable], baselines: Sequence[Scorable], name: str) -> Estimate:
    """The mean over pairs of a run's score minus its baseline's."""
    everyone = _everyone([*runs, *baselines])
    values = _defined_mean(_values(runs, name, everyone) - _values(baselines, name, everyone))
    return _estimate(values, min(_supporters(runs, name), _supporters(baselines, name)), "any")


def too_few(patients: int) -> str:
    """The reason why a score of so many patients has no interval, if it has none."""
    return f"only {patients} patient{'s' * (patients != 1)}" if patients < FEWEST_PATIENTS else ""


def _estimate(values: np.ndarray, patients: int, within: Range, shrinking: float = 1) -> Estimate:
    """`values` are the score of everyone, and then the scores without each patient."""
    score = float(values[0])
    if reason := too_few(int(patients)):
        return Estimate(score, None, reason)
    if not np.isfinite(values).all():
        return Estimate(score, None, "undefined without one of the patients")
    error = np.sqrt(shrinking * np.square(values[1:] - score).sum())
    steps = error * scipy.special.stdtrit(patients - 1, [_TAIL, 1 - _TAIL])
    if within == "any":
        return Estimate(score, (score + steps).tolist())
    if within == "share":
        return Estimate(score, _of_share(score, steps, patients))
    # What cannot be negative is skewed, so the steps are taken in its logarithm.
    size = 1 - score if within == "skill" else score
    if size < _ROUNDING:
        return Estimate(score, None, "no patient has an error")
    bounds = size * np.exp(steps / size)
    return Estimate(score, (1 - bounds[::-1] if within == "skill" else bounds).tolist())


def _of_share(score: float, steps: np.ndarray, patients: int) -> list[float]:
    """The steps are taken in log-odds, as a score near 1 has more room to fall than to rise."""
    if _ROUNDING < score < 1 - _ROUNDING:
        moved = scipy.special.logit(score) + steps / (score * (1 - score))
        return scipy.special.expit(moved).tolist()
    # Nobody differs, which bounds only the share of others who might (Clopper and Pearson).
    alike = float(_TAIL ** (1 / patients))
    return [alike, 1.0] if score > 0.5 else [0.0, 1 - alike]


def _leaving_out(patients: int) -> np.ndarray:
    return np.vstack([np.ones(patients), 1 - np.eye(patients)])


def _everyone(runs: Sequence[Scorable]) -> np.ndarray:
    return np.unique(np.concatenate([own.patients for own in runs]))


def _values(runs: Sequence[Scorable], name: str, everyone: np.ndarray) -> np.ndarray:
    counts = _leaving_out(len(everyone))
    # Seeds may test different patients, and leaving one out may then leave a seed with none.
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.array(
            [own.scores(counts[:, everyone.searchsorted(own.patients)])[name] for own in runs]
        )


def _defined_mean(values: np.ndarray) -> np.ndarray:
    defined = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(defined, values, 0).sum(axis=0) / defined.sum(axis=0)


def _supporters(runs: Sequence[Scorable], name: str) -> int:
    """How many patients, over all the runs, have the rarest kind of data that is needed."""
    patients = np.concatenate([own.patients for own in runs])
    kinds = np.hstack([own.support(name) for own in runs])
    return min(len(set(patients[kind].tolist())) for kind in kinds)
