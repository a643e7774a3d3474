"""ST-IRM against its equations, written out as loops in NumPy with hand-derived gradients."""

import dataclasses
import functools

import jax
import numpy as np
import pytest
import scipy.stats

from eegjax.methods.base import encode
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.penalty import Penalty
from eegjax.methods.stirm import STIRM
from eegjax.models.dcrnn import DCRNN
from tests.builders import initialised, random_batch

# The last group runs out before the others, and the second loses one of its halves first.
LENGTHS = [4, 2, 3, 4, 1, 2, 4, 3, 2, 1, 2, 1]
GROUPS = 3
KEY = jax.random.key(0)
BASE = STIRM(alpha=0.3, beta=0.7, ssl_weight=1.3, decay=0.6)
VARIANTS = {
    "printed": Penalty(weight=1e5),
    "trace": Penalty(weight=100.0, norm="trace", mask_scaling=False),
    "split_half": Penalty(weight=100.0, norm="trace", estimator="split_half"),
    "head": Penalty(weight=10.0, norm="trace", target="head", mask_scaling=False),
    "gate": Penalty(weight=100.0, norm="trace", target="gate", estimator="split_half"),
    "relative": Penalty(norm="relative", target="gate", estimator="split_half", mask_scaling=False),
    "by_class": Penalty(weight=100.0, norm="trace", by_class=True),
    "vrex": Penalty(name="vrex", weight=10.0),
    "irm": Penalty(name="irm", weight=10.0),
    "fishr": Penalty(name="fishr", weight=1e3, target="head", mask_scaling=False),
}


@pytest.fixture(autouse=True)
def double_precision():
    with jax.enable_x64():
        yield


@functools.cache
def problem():
    batch = random_batch(LENGTHS, GROUPS, dtype=np.float64)
    model, weights = initialised(DCRNN(units=4, top_k=1), batch)
    weights = BASE.init(model, Optimizer(1.0, 0.0, 1.0, 1.0), weights, batch, KEY).weights
    rng = np.random.default_rng(1)
    params = jax.tree.map(lambda p: 0.6 * rng.normal(size=p.shape), weights["params"])
    states = jax.jit(lambda p: encode(model, {**weights, "params": p}, batch)[0].states)
    return model, {**weights, "params": params}, batch, lambda p: np.asarray(states(p))


def forward(method, params, phi, label):
    """One clip at one step: mask, invariant part, loss, and the loss's gradients."""
    head = params["head"]["dense"]
    mask = 1 / (1 + np.exp(-(phi @ params["mask"]["kernel"] + params["mask"]["bias"])))
    factor = phi if method.invariant == "product" else 1
    kept = mask * factor
    scores = np.maximum(kept, 0) @ head["kernel"] + head["bias"]
    logits = scores.max(axis=0)
    chances = np.exp(logits) / np.exp(logits).sum()
    d_logits = chances - np.eye(len(logits))[label]
    d_scores = (scores == logits) / (scores == logits).sum(axis=0) * d_logits
    d_kept = d_scores @ head["kernel"].T * (kept > 0)
    d_before_sigmoid = d_kept * factor * mask * (1 - mask)
    return {
        "mask": mask,
        "kept": kept,
        "label": label,
        "loss": -np.log(chances[label]),
        "d_scale": d_logits @ logits,
        "d_mask": np.vstack([phi.T @ d_before_sigmoid, d_before_sigmoid.sum(axis=0)]),
        "d_head": np.vstack([np.maximum(kept, 0).T @ d_scores, d_scores.sum(axis=0)]),
        "d_gate": (d_kept * kept).sum(axis=0),
    }


def slow_penalty(options, groups):
    """`groups` holds, for each group, the clips of its first half and of its second."""

    def mean(clips, name):
        return np.mean([clip[name] for clip in clips], axis=0)

    def scale(group):
        return mean(group[0] + group[1], "mask").mean(axis=0) if options.mask_scaling else 1

    name = f"d_{options.target}"
    present = [group for group in groups if group[0] + group[1]]
    both = [group for group in groups if group[0] and group[1]]
    if options.name == "vrex":
        return np.var([mean(a + b, "loss") for a, b in present])
    if options.name == "irm":
        return np.mean([mean(a, "d_scale") * mean(b, "d_scale") for a, b in both])
    if options.name == "fishr":
        variances = [np.var([clip[name] for clip in a + b], axis=0) for a, b in present]
        return np.var(variances, axis=0).mean()
    if options.by_class:
        cells = [[[c for c in a + b if c["label"] == k] for a, b in groups] for k in range(3)]
        means = [
            [mean(cell, name) * scale(g) for cell, g in zip(own, groups, strict=True) if cell]
            for own in cells
        ]
        return np.mean([np.var(own, axis=0).sum() if own else 0 for own in means])
    if options.estimator == "plug_in":
        variance = np.var([mean(g[0] + g[1], name) * scale(g) for g in present], axis=0)
    else:
        a, b = (np.array([mean(g[half], name) * scale(g) for g in both]) for half in (0, 1))
        variance = ((a - a.mean(axis=0)) * (b - b.mean(axis=0))).mean(axis=0)
    if options.norm == "relative":
        return variance.sum() / np.mean(
            [(clip[name] ** 2).sum() for a, b in groups for clip in a + b]
        )
    return variance.sum() if options.norm == "trace" else (variance**2).sum()


def slow_terms(method, params, frozen):
    """The loss's terms. The forecast's target comes from `frozen`, as it has no gradient."""
    _, _, batch, encoder = problem()

    def everything(p):
        states = encoder(p)
        return [
            [forward(method, p, states[i, t], batch.labels[i]) for t in range(length)]
            for i, length in enumerate(LENGTHS)
        ]

    clips, targets = everything(params), everything(frozen)
    errors = []
    for clip, target in zip(clips, targets, strict=True):
        for t in range(1, len(clip)):
            forecast = clip[t - 1]["kept"] @ params["forecaster"]["kernel"]
            errors.append((forecast + params["forecaster"]["bias"] - target[t]["kept"]) ** 2)
    terms = {
        "ssl": np.mean(errors),
        "supervised": np.average([clip[-1]["loss"] for clip in clips], weights=batch.weights),
        "group_risk": 0.0,
        "penalty": 0.0,
    }
    for back in range(max(LENGTHS)):
        pairs = [clips[first : first + 2] for first in range(0, len(clips), 2)]
        halves = [[clip[-1 - back] for clip in pair if back < len(clip)] for pair in pairs]
        groups = list(zip(halves[::2], halves[1::2], strict=True))
        risks = [np.mean([clip["loss"] for clip in a + b]) for a, b in groups if a + b]
        terms["group_risk"] += method.decay**back * np.mean(risks)
        terms["penalty"] += method.decay**back * slow_penalty(method.penalty, groups)
    fit = method.ssl_weight * terms["ssl"] + method.alpha * terms["supervised"]
    penalty = method.beta * method.penalty.weight * terms["penalty"]
    return terms, np.array([fit + method.beta * terms["group_risk"], penalty])


def step(method, fit_scale=1.0):
    model, weights, batch, _ = problem()
    optimizer = Optimizer(1.0, 0.0, 1.0, 10.0)
    state = method.init(model, optimizer, weights, batch, KEY)
    return _update(method, model, optimizer, state, batch, KEY, fit_scale)


_update = jax.jit(STIRM.update, static_argnums=1)
METHODS = {name: dataclasses.replace(BASE, penalty=options) for name, options in VARIANTS.items()}
METHODS["printed_invariant"] = dataclasses.replace(METHODS["printed"], invariant="mask")


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_loss_matches_the_equations(method):
    params = problem()[1]["params"]
    terms, parts = slow_terms(method, params, params)
    logs = step(method).logs
    assert abs(parts[1]) > 1e-4
    for name, value in terms.items():
        assert logs[name] == pytest.approx(value, rel=1e-8), name
    assert logs["loss"] == pytest.approx(parts.sum(), rel=1e-8)


@pytest.mark.parametrize("name", ["printed", "split_half", "head", "relative"])
@pytest.mark.parametrize("module", ["encoder", "mask", "head", "forecaster"])
def test_gradient_matches_finite_differences(name, module):
    method, params = METHODS[name], problem()[1]["params"]
    rng = np.random.default_rng(2)
    direction = jax.tree.map(lambda p: rng.normal(size=p.shape), params[module])

    def moved(by):
        changed = jax.tree.map(lambda p, d: p + by * d, params[module], direction)
        return slow_terms(method, {**params, module: changed}, params)[1]

    def along(gradient):
        return sum(jax.tree.leaves(jax.tree.map(np.vdot, gradient[module], direction)))

    fit, penalty = (moved(1e-6) - moved(-1e-6)) / 2e-6
    assert along(step(method).gradient) == pytest.approx(fit + penalty, rel=1e-5)
    # The penalty is a function of gradients, so this slope is the second-order part.
    assert along(step(method, 0.0).gradient) == pytest.approx(penalty, rel=1e-5, abs=1e-12)
    assert (abs(penalty) > 1e-6) == (module != "forecaster")


def test_the_running_estimator_reaches_the_plug_in_one_on_a_repeated_batch():
    model, weights, batch, _ = problem()
    plug_in = METHODS["trace"]
    options = dataclasses.replace(plug_in.penalty, estimator="running", momentum=0.0)
    method, still = dataclasses.replace(BASE, penalty=options), Optimizer(0.0, 0.0, 1.0, 10.0)
    first = _update(
        method, model, still, method.init(model, still, weights, batch, KEY), batch, KEY
    )
    second, expected = _update(method, model, still, first.state, batch, KEY), step(plug_in)
    assert first.logs["penalty"] == 0
    assert second.logs["penalty"] == pytest.approx(expected.logs["penalty"])
    jax.tree.map(np.testing.assert_allclose, second.gradient, expected.gradient)


def test_the_penalty_is_off_while_warming_up():
    warming = dataclasses.replace(BASE, penalty=Penalty(weight=1e5, warmup=0.5))
    update = step(warming, 0.0)
    assert update.logs["penalty"] > 0
    assert update.logs["gradient_norm"] == 0
    assert warming.penalty.weight_at(np.array([0.5, 0.75, 1])).tolist() == [0, 25e3, 1e5]


def test_the_ceiling_takes_the_weight_off_as_the_supervised_loss_nears_it():
    loss = float(step(METHODS["printed"]).logs["supervised"])
    for ceiling, share in [(2 * loss, 1), (loss * 8 / 7, 0.25), (loss / 2, 0)]:
        capped = dataclasses.replace(BASE, penalty=Penalty(weight=1e5, ceiling=ceiling))
        logs = step(capped, 0.0).logs
        assert logs["loss"] == pytest.approx(BASE.beta * share * 1e5 * logs["penalty"])


def test_a_relative_ceiling_lies_between_the_warm_ups_loss_and_guessing():
    model, weights, batch, _ = problem()
    penalty = Penalty(weight=8.0, warmup=0.1, ceiling=0.5, relative_ceiling=True)
    method, still = dataclasses.replace(BASE, penalty=penalty), Optimizer(0.0, 0.0, 1.0, 10.0)
    state = method.init(model, still, weights, batch, KEY)
    first = _update(method, model, still, state, batch, KEY)
    loss, shares = first.logs["supervised"], np.bincount(batch.labels, batch.weights)
    remembered = first.state.weights["running"]["unpenalised"]
    np.testing.assert_allclose(remembered, [loss, scipy.stats.entropy(shares)])
    for given_up, share in [(0.3, 1), (7 / 16, 0.25), (0.6, 0)]:
        ends = {"unpenalised": loss + 2 * (np.array([0, 1]) - given_up)}
        late = state._replace(step=state.step + 5, weights={**state.weights, "running": ends})
        update = _update(method, model, still, late, batch, KEY)
        assert update.logs["penalty_weight"] == pytest.approx(8 * share)
        np.testing.assert_array_equal(
            *(u["unpenalised"] for u in (update.state.weights["running"], ends))
        )


def test_the_unpenalised_loss_follows_the_warm_up():
    penalty = Penalty(warmup=0.5, ceiling=0.5, relative_ceiling=True)
    _, remembered = penalty.given_up(0.2, 0.6, 0.4, np.array([0.4, 0.7]))
    np.testing.assert_allclose(remembered, [0.39, 0.695])


def test_prediction_and_mask_statistics_use_the_true_last_step():
    model, weights, batch, encoder = problem()
    states = encoder(weights["params"])
    last = [
        forward(BASE, weights["params"], states[i, length - 1], batch.labels[i])
        for i, length in enumerate(LENGTHS)
    ]
    masks = np.array([clip["mask"] for clip in last])
    prediction = BASE.predict(model, weights, batch)
    losses = -jax.nn.log_softmax(prediction.logits)[np.arange(len(last)), batch.labels]
    np.testing.assert_allclose(losses, [clip["loss"] for clip in last])
    np.testing.assert_allclose(prediction.mask, masks.mean(axis=-1))
    logs = step(METHODS["printed"]).logs
    assert (logs["mask_mean"], logs["mask_spread"]) == pytest.approx((masks.mean(), masks.std()))
