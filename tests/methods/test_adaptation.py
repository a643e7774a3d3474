"""The six adaptation methods, on an encoder small enough to restate in NumPy."""

import dataclasses

import flax.linen as nn
import jax
import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import entropy

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods.adaptation import ENT, MME, SourceOnly, SourceTarget
from eegjax.methods.ape import APE, APECosine
from eegjax.methods.base import State
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stages import Adapting
from eegjax.models.base import Architecture, Encoding, Model
from eegjax.models.layers import LinearHead
from eegjax.models.signal_layers import BatchNorm
from eegjax.runtime import steps
from tests.builders import random_batch


class Encoder(nn.Module):
    @nn.compact
    def __call__(self, inputs, train):
        flat = inputs.standardised.reshape(len(inputs.lengths), 1, -1)
        mixed = flat @ self.param("kernel", nn.initializers.zeros, (4, 3))
        return Encoding.of_clips(BatchNorm(name="norm")(mixed, inputs.weights, train)[:, 0])


@dataclasses.dataclass(frozen=True)
class Linear(Architecture):
    def encoder(self, form):
        return Encoder()

    def head(self, outputs):
        return LinearHead((outputs,))


MODEL = Model(Linear(), ClipFormat("detection", ("a", "b"), ("C3", "C4"), 1))
BATCH = random_batch([1] * 16, groups=4, bins=2, channels=2)
BATCH = BATCH._replace(labels=BATCH.labels % 2, weights=np.ones(16, np.float32))
KEY, DEVIATION = np.zeros(2, np.uint32), 2.0
X = BATCH.inputs.reshape(16, 4).astype(float) / DEVIATION
KERNEL = np.random.default_rng(1).normal(size=(4, 3))
CENTRES = np.array([[1.0, 0.5, -0.2], [-0.7, -0.4, 0.3]])
WEIGHTS = jax.tree.map(
    np.float32,
    {
        "input": {"mean": 0, "deviation": DEVIATION},
        "params": {
            "encoder": {"kernel": KERNEL, "norm": {"scale": np.ones(3), "bias": np.zeros(3)}},
            "head": {},
            "prototypes": CENTRES,
        },
        "batch_stats": {"encoder": {"norm": {"mean": np.zeros(3), "var": np.ones(3), "steps": 0}}},
    },
)


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def embedded(x, kernel=KERNEL):
    mixed = x @ kernel
    return unit((mixed - mixed.mean(axis=0)) / np.sqrt(mixed.var(axis=0) + 1e-5))


def probabilities(x, cosine=False, kernel=KERNEL, centres=CENTRES):
    return softmax(embedded(x, kernel) @ (unit(centres) if cosine else centres / 0.5).T, axis=1)


def cross_entropy(p):
    return -np.log(p[np.arange(len(p)), BATCH.labels[: len(p)]]).mean()


def first_loss(method):
    return jax.jit(lambda: method.loss(MODEL, WEIGHTS, BATCH, KEY, 0.0))()


def step(method):
    """At the rate 0, both updates of a step see `WEIGHTS`."""
    optimizer = Optimizer(0.0, 0.0, 1e3, 1.0)
    trained = {k: WEIGHTS["params"][k] for k in ("encoder", "prototypes")}
    moments = jax.tree.map(
        lambda leaf: np.zeros(leaf.shape, leaf.dtype), jax.eval_shape(optimizer.init, trained)
    )
    return steps.update(method, MODEL, optimizer, State(WEIGHTS, moments, 0), BATCH, KEY, 1.0)


@pytest.mark.parametrize(("method", "rows"), [(SourceOnly(), 16), (SourceTarget(), 8), (MME(), 8)])
def test_the_supervised_losses(method, rows):
    assert isinstance(method.stages()[0], Adapting) == (rows == 8)
    assert first_loss(method).fit == pytest.approx(cross_entropy(probabilities(X[:rows])), rel=1e-4)


@pytest.mark.parametrize(("method", "sign"), [(ENT(), -1), (MME(), 1)])
def test_the_encoder_lowers_entropy_and_mmes_prototypes_raise_it(method, sign):
    def unlabelled(**moved):
        return entropy(probabilities(X[8:], **moved), axis=1).mean()

    def loss(params):
        return method.second_loss(MODEL, WEIGHTS | {"params": params}, BATCH, KEY).penalty

    value, slope = jax.jit(jax.value_and_grad(loss))(WEIGHTS["params"])
    assert value == pytest.approx(0.1 * unlabelled(), rel=1e-4)
    assert unlabelled(kernel=KERNEL - slope["encoder"]["kernel"]) < unlabelled() - 1e-4
    assert sign * (unlabelled(centres=CENTRES - slope["prototypes"]) - unlabelled()) > 1e-4


def test_ape_has_a_temperature_where_ape_cosine_has_none():
    p = probabilities(X)
    logs, sure = first_loss(APE(threshold=0.3)).logs, p[8:][entropy(p[8:], axis=1) < 0.3]
    assert logs["supervised"] == pytest.approx(cross_entropy(p[:8]), rel=1e-4)
    assert logs["exploration"] == pytest.approx(-np.log(sure.max(axis=1)).mean(), rel=1e-4)


def test_ape_cosines_terms():
    method = APECosine(attraction=10.0, exploration=2.0, perturbation=5.0)
    z, p = embedded(X), probabilities(X, cosine=True)

    def kernel(first, second):
        distances = [np.sum((a - b) ** 2) for a in first for b in second]
        return np.mean([sum(np.exp(-d / 2 / s**2) for s in (1, 2, 5, 10)) for d in distances])

    sure = p[8:][entropy(p[8:], axis=1) < method.threshold]
    assert 0 < len(sure) < 8
    key = jax.random.split(jax.random.fold_in(jax.random.fold_in(KEY, 0), 1))[1]
    probe = X[4:] + unit(np.asarray(jax.random.normal(key, (12, 4))))
    ends = [
        [entropy(probabilities(probe + way * nudge, cosine=True), axis=1).sum() for way in (1, -1)]
        for nudge in 1e-5 * np.eye(48).reshape(48, 12, 4)
    ]
    shift = 0.065 * 4**0.5 * unit(-np.diff(ends).reshape(12, 4))
    pair = (probabilities(x, cosine=True) for x in (X[4:], X[4:] + shift))
    terms = {
        "supervised": cross_entropy(p[:8]),
        "attraction": kernel(z[:8], z[:8]) + kernel(z[8:], z[8:]) - 2 * kernel(z[:8], z[8:]),
        "exploration": -np.log(sure.max(axis=1)).mean(),
        "perturbation": entropy(*pair, axis=1).mean(),
    }
    terms["loss"] = np.dot([*terms.values()], [1, 10, 2, 5])
    done = step(method)
    assert {name: done.logs[name] for name in terms} == pytest.approx(terms, rel=2e-3)
    # Only the first update's pass reaches the running statistics.
    kept = done.state.weights["batch_stats"]["encoder"]["norm"]
    assert kept["steps"] == 1
    np.testing.assert_allclose(kept["mean"], (X @ KERNEL).mean(axis=0), atol=1e-5)


@pytest.mark.parametrize("term", ["attraction", "exploration", "perturbation"])
def test_each_term_acts_until_it_is_switched_off(term):
    on, off = (step(APECosine(**changes)).state.moments[-1] for changes in ({}, {term: 0.0}))
    assert np.abs(on.mu["encoder"]["kernel"] - off.mu["encoder"]["kernel"]).max() > 1e-5
    assert (on.count, off.count) == (2, 1 if term == "perturbation" else 2)


def test_a_threshold_outside_the_range_of_entropies_is_told():
    assert APECosine.least_entropy == pytest.approx(entropy(softmax([1, -1])))
    assert "take no unlabelled" in APECosine(threshold=0.3).caveats()[0]
    assert "take every unlabelled" in APECosine(threshold=0.7).caveats()[0]
    relative = APECosine(threshold=0.3, relative_threshold=True)
    assert relative.entropy_limit() == pytest.approx(0.365 + 0.3 * 0.328, abs=1e-3)
    assert relative.caveats() == APECosine().caveats() == APE(threshold=0.3).caveats() == []
