"""PInvCRL's mask search, on features whose stable and spurious coordinates are known."""

import dataclasses

import jax
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.feed.batches import Batch
from eegjax.data.feed.environments import kmeans
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.pinvcrl import MaskSearch, PInvCRL, Table
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.runtime import steps

CLIPS, STABLE, SPURIOUS = 2000, 4, 4
MODEL = Model(DCRNN(), ClipFormat("classification", ("CF", "GN"), ("CZ",), 1))
OPTIMIZER, KEY = Optimizer(1.0, 0.0, 1.0, 1.0), np.zeros(2, np.uint32)


def planted(seed):
    """The spurious coordinates are the stronger cue, and point the wrong way in 30% of clips."""
    rng = np.random.default_rng(seed)
    labels, reversed_here = rng.integers(2, size=CLIPS), rng.random(CLIPS) < 0.3
    sign = (2 * labels - 1)[:, None]
    stable = 0.5 * sign + rng.normal(size=(CLIPS, STABLE))
    spurious = np.where(reversed_here[:, None], -sign, sign) + rng.normal(0, 0.5, (CLIPS, SPURIOUS))
    return np.hstack([stable, spurious]).astype(np.float32), labels.astype(np.int32), reversed_here


def searched(states, labels, start, groups=2, rounds=5, **options):
    ones, start = np.ones(CLIPS, np.float32), start.astype(np.int32)
    member = np.eye(groups, dtype=bool)[start]
    batch = Batch(states[:, None], ones, ones > 0, ones, labels, start, start, member)
    search = dataclasses.replace(PInvCRL(), **options).stages()[1].learner
    state, logs = steps.init(search, MODEL, OPTIMIZER, {"params": {}}, batch, KEY), []
    for _ in range(rounds):
        state, row, _ = steps.update(search, MODEL, OPTIMIZER, state, batch, KEY, 1.0)
        logs.append(row)
    return np.ravel(state.weights["invariant"]["mask"]), np.array(search.assignments(state)), logs


def ranking(mask):
    return roc_auc_score([1] * STABLE + [0] * SPURIOUS, mask)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_planted_environments_and_ranks_stable_coordinates_higher(seed):
    states, labels, truth = planted(seed)
    start = kmeans(states, 2, np.random.default_rng(seed))
    mask, found, logs = searched(states, labels, start)
    assert abs(adjusted_rand_score(truth, start)) < 0.1
    assert adjusted_rand_score(truth, found) > 0.5
    assert ranking(mask) == 1 and mask[:STABLE].min() > mask[STABLE:].max() + 0.1
    assert logs[0]["clips_moved"] > 0.1 > logs[-1]["clips_moved"]


def test_the_penalty_is_what_closes_the_mask():
    states, labels, truth = planted(0)
    with_it, without = (searched(states, labels, truth, penalty_weight=w)[0] for w in (100.0, 0.0))
    assert with_it[STABLE:].max() < 0.5 * without[STABLE:].mean()


def test_an_empty_environment_stays_empty_and_harmless():
    states, labels, truth = planted(0)
    mask, found, logs = searched(states, labels, 2 * truth, groups=3, rounds=2)
    assert set(found) == {0, 2} and logs[-1]["environments_left"] == 2
    assert np.isfinite(mask).all() and 0 <= mask.min() <= mask.max() <= 1


def test_mask_terms_are_the_equation():
    states, labels, truth = planted(0)
    rng = np.random.default_rng(0)
    mask, classifier = rng.random(8), rng.normal(size=(8, 2))
    risks, gradients = [], []
    for own in (truth, ~truth):
        chances = np.array(jax.nn.softmax((mask * states[own]) @ classifier))
        risks.append(-np.log(chances[np.arange(own.sum()), labels[own]]).mean())
        gradients.append((mask * states[own]).T @ (chances - np.eye(2)[labels[own]]) / own.sum())
    expected = [np.mean(risks), (mask**2).sum(), (np.var(gradients, axis=0) ** 2).sum()]
    table = Table(states, labels, np.ones(CLIPS), 2, 2)
    terms = MaskSearch(1, 1, 1.0, "squared", 1.0).mask_terms(table, 1 * truth, (mask, classifier))
    np.testing.assert_allclose(terms, expected, rtol=1e-4)
