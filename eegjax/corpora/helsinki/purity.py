"""APE-cosine's criteria for choosing infants on whom three raters agree (its equations 13–15).

P0, N0, N1 and P1 count the seconds that none, one, two and all of the raters call a seizure.

- Background purity: P0 / (0.8 N1 + 0.2 N0) ≥ 10.
- Seizure purity: P1 / (0.8 N0 + 0.2 N1) ≥ 10.
- Imbalance: P0 / P1 ≤ 50.

The other infants are named as skipped, with the criteria that they fail, and their seizures do not
count as lost. Any other corpus refuses `data.selection=purity`.
"""

import math
from typing import NamedTuple

import numpy as np

WEIGHT = 0.8  # λ
LEAST_PURITY = 10  # w
MOST_IMBALANCE = 50  # θ


class Agreement(NamedTuple):
    """How many seconds were called a seizure by none, one, two and all of the raters."""

    p0: int
    n0: int
    n1: int
    p1: int


def agreement(votes: np.ndarray) -> Agreement:
    """From booleans [rater, second]."""
    return Agreement(*np.bincount(votes.sum(axis=0), minlength=4).tolist())


def background_purity(seconds: Agreement) -> float:
    """P0 / (λ N1 + (1 − λ) N0)."""
    return _ratio(seconds.p0, WEIGHT * seconds.n1 + (1 - WEIGHT) * seconds.n0)


def seizure_purity(seconds: Agreement) -> float:
    """P1 / (λ N0 + (1 − λ) N1)."""
    return _ratio(seconds.p1, WEIGHT * seconds.n0 + (1 - WEIGHT) * seconds.n1)


def imbalance(seconds: Agreement) -> float:
    """P0 / P1."""
    return _ratio(seconds.p0, seconds.p1)


def failures(votes: np.ndarray) -> list[str]:
    """The criteria that an infant fails, in words."""
    seconds = agreement(votes)
    if not seconds.p1:
        return ["no second is a seizure to all three raters"]
    purities = {"background": background_purity(seconds), "seizure": seizure_purity(seconds)}
    failed = [
        f"its {name} purity is {value:.3g}, under {LEAST_PURITY}"
        for name, value in purities.items()
        if value < LEAST_PURITY
    ]
    if (ratio := imbalance(seconds)) > MOST_IMBALANCE:
        failed.append(f"its background is {ratio:.1f} times its seizures, over {MOST_IMBALANCE}")
    return failed


def _ratio(above: float, below: float) -> float:
    # Rounding keeps a ratio that is exactly at its threshold from falling either side.
    return round(above / below, 9) if below else math.inf
