"""Environments from how a reference model treats each patient, and whether they are real.

Groups that were chosen by their losses always differ in their losses, and so do any two people.
So the test ranks patients by each class's clips separately, and asks whether one class's ranking
predicts another's. A cue that follows the label more faithfully in some patients than in others
lowers their losses in every class. A patient whose EEG is merely louder gains in one class what
they lose in another, and one with faint seizures differs in one class only.
"""

from typing import NamedTuple

import numpy as np

_REGROUPINGS = 9999


class Disagreement(NamedTuple):
    correlation: float | None  # between a patient's standings in different classes
    p: float  # the share of chance regroupings that correlate as much
    patients: int  # how many have clips of two classes or more, and so bear on the test


def standings(losses: np.ndarray, owners: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """[patient, class]: the rank of their mean loss, within ±0.5; NaN if they lack the class."""
    from scipy.stats import rankdata

    sums, counts = np.zeros((2, owners.max() + 1, labels.max() + 1))
    np.add.at(sums, (owners, labels), losses)
    np.add.at(counts, (owners, labels), 1)
    table = np.full(sums.shape, np.nan)
    for label, has in enumerate(counts.T > 0):
        ranks = rankdata(sums[has, label] / counts[has, label])
        table[has, label] = (ranks - 0.5) / len(ranks) - 0.5
    return table


def by_standing(table: np.ndarray, groups: int) -> np.ndarray:
    """Each patient's group, of equal sizes: 0 for those whom the reference model suits best."""
    order = np.argsort(np.nanmean(table, axis=1), kind="stable")
    return np.argsort(order) * groups // len(table)


def disagreement(table: np.ndarray, rng: np.random.Generator) -> Disagreement:
    """A permutation test, which deals each class's standings out anew among its patients."""
    table = table[(~np.isnan(table)).sum(axis=1) > 1]
    has = ~np.isnan(table)
    dealt = np.zeros((1 + _REGROUPINGS, *table.shape))
    for label in np.flatnonzero(has.any(axis=0)):
        own = table[has[:, label], label]
        own = np.tile(own - own.mean(), (1 + _REGROUPINGS, 1))
        dealt[:, has[:, label], label] = np.vstack([own[:1], rng.permuted(own[1:], axis=1)])
    # Twice the sum, over patients and pairs of their classes, of the product of two standings.
    products = (dealt.sum(axis=2) ** 2 - (dealt**2).sum(axis=2)).sum(axis=1)
    most = (has.sum(axis=1) - 1) @ (dealt[0] ** 2).sum(axis=1)
    p = float((products >= products[0] - 1e-9).mean())
    return Disagreement(float(products[0] / most) if most > 1e-9 else None, p, len(table))
