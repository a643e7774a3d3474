import itertools

import jax
import numpy as np
import pytest

from eegjax.methods import METHODS
from tests.methods.domainbed.oracle import (
    NUMBERS,
    RATE,
    assert_close,
    assert_minimises,
    batch_of,
    errors,
    first_state,
    forward,
    losses,
    risks,
    stepped,
    warmed,
)


def over_pairs(distance, features):
    return np.mean([distance(a, b) for a, b in itertools.combinations(features, 2)])


def coral(features, logits, targets):
    def distance(a, b):
        means = np.mean((a.mean(axis=0) - b.mean(axis=0)) ** 2)
        return means + np.mean((np.cov(a.T) - np.cov(b.T)) ** 2)

    return over_pairs(distance, features)


def mmd(features, logits, targets):
    def kernel(a, b):
        squares = ((a[:, None] - b) ** 2).sum(axis=-1)
        return sum(np.exp(-(10.0**power) * squares) for power in range(-3, 4)).mean()

    return over_pairs(lambda a, b: kernel(a, a) + kernel(b, b) - 2 * kernel(a, b), features)


def irm(features, logits, targets):
    slopes = (errors(logits, targets) * logits).sum(axis=-1)
    return np.mean(slopes[:, ::2].mean(axis=1) * slopes[:, 1::2].mean(axis=1))


def vrex(features, logits, targets):
    return losses(logits, targets).mean(axis=1).var()


def bottleneck(features, logits, targets):
    return np.mean([np.diag(np.cov(own.T)) for own in features])


def sd(features, logits, targets):
    return np.mean(logits**2)


# Of 100 steps: the method, a step, and the weight of each term at that step.
CASES = [
    ("coral", 0, {coral: 1}),
    ("mmd", 0, {mmd: 1}),
    ("sd", 0, {sd: 0.1}),
    ("vrex", 9, {vrex: 1}),
    ("vrex", 10, {vrex: 10}),
    ("irm", 9, {irm: 1}),
    ("irm", 10, {irm: 100}),
    ("ib_erm", 9, {}),
    ("ib_erm", 10, {bottleneck: 100}),
    ("ib_irm", 9, {irm: 1}),
    ("ib_irm", 10, {irm: 100, bottleneck: 100}),
    ("fishr", 29, {}),
]


@pytest.mark.parametrize(("name", "step", "terms"), CASES)
def test_the_objective_is_the_mean_risk_and_the_weighted_penalty(name, step, terms):
    method, batch = METHODS[name](), batch_of(1)

    def objective(params):
        penalties = (weight * term(*forward(params, batch)) for term, weight in terms.items())
        return risks(params, batch).mean() + sum(penalties)

    state = first_state(method)
    assert_minimises(stepped(method, state, batch, step), state, objective)


def test_unbiased_mmd_pairs_no_clip_with_itself():
    def kernel(a, b):
        return sum(np.exp(-(10.0**power) * ((a - b) ** 2).sum(axis=-1)) for power in range(-3, 4))

    def distance(a, b):
        i, j = np.triu_indices(len(a), 1)
        return np.mean(kernel(a[i], a[j]) + kernel(b[i], b[j])) - 2 * kernel(a[:, None], b).mean()

    def objective(params):
        return risks(params, batch).mean() + over_pairs(distance, next(forward(params, batch)))

    method, batch = METHODS["mmd"](unbiased=True), batch_of(1)
    state = first_state(method)
    assert_minimises(stepped(method, state, batch), state, objective)


@pytest.mark.parametrize(
    ("method", "switches"),
    [
        (METHODS["vrex"](), [10]),
        (METHODS["ib_irm"](bottleneck_switch=0.3), [10, 30]),
        (METHODS["fishr"](), [30]),
        (METHODS["coral"](), []),
    ],
)
def test_adam_starts_afresh_at_each_switch_and_only_then(method, switches):
    """A fresh Adam's first step moves every parameter by the whole learning rate."""
    state = warmed(method)
    for step in (9, 10, 11, 29, 30, 31):
        moved = stepped(method, state, batch_of(1), step).state.weights["params"]
        moves = moved["encoder"]["kernel"] - state.weights["params"]["encoder"]["kernel"]
        assert np.allclose(np.abs(moves), RATE, rtol=1e-3) == (step in switches)


def gradient_variances(params, batch):
    features, logits, targets = forward(params, batch)
    wrong = errors(logits, targets)
    outer = (features[..., None] * wrong[:, :, None]).reshape(*wrong.shape[:2], -1)
    return np.concatenate([wrong, outer], axis=-1).var(axis=1)


def test_fishr_matches_the_domains_running_variances():
    method, batch = METHODS["fishr"](), batch_of(1)
    first = first_state(method)
    state = stepped(method, first, batch_of(2)).state
    earlier = 0.05 * gradient_variances(first.weights["params"], batch_of(2))

    def means(params):
        return 0.95 * earlier + 0.05 * gradient_variances(params, batch)

    update = stepped(method, state, batch, 30)
    assert_minimises(
        update, state, lambda p: risks(p, batch).mean() + 1000 * (means(p) / 0.05).var(0).mean()
    )
    assert_close(update.state.memory["means"][NUMBERS], means(state.weights["params"]))
    assert not np.delete(update.state.memory["means"], NUMBERS, axis=0).any()


def test_fishr_does_not_penalise_a_domain_for_having_been_in_fewer_batches():
    method, batch = METHODS["fishr"](), batch_of(1)
    alike = jax.tree.map(lambda leaf: np.concatenate([batch.by_group(leaf)[0]] * 5), batch)
    alike, state = alike._replace(environments=batch.environments), first_state(method)
    others = alike._replace(environments=batch_of(0, [0, 1, 2, 3, 4]).environments)
    state = state._replace(memory=stepped(method, state, others).state.memory)
    assert stepped(method, state, alike).logs["penalty"] < 1e-12
    assert stepped(method, state, batch).logs["penalty"] > 1e-5
