"""A linear model, and the same in NumPy for working out each algorithm's step by hand."""

import dataclasses
import functools

import flax.linen as nn
import jax
import numpy as np
import scipy.special

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Architecture, Encoding, Model
from eegjax.runtime import steps
from tests.builders import CHANNELS, CLASSES, random_batch

KEY = np.zeros(2, np.uint32)
GROUPS, SIZE, UNITS, PATIENTS = 5, 6, 4, 7
NUMBERS = np.array([0, 2, 3, 5, 6])  # the domains of a batch
RATE = 0.03
OPTIMIZER = Optimizer(RATE, 0.0, 1e9, 100.0, floor=1.0)


class Encoder(nn.Module):
    """Linear on each channel, with a loss and a batch statistic of its own."""

    @nn.compact
    def __call__(self, inputs, train):
        kernel = self.param("kernel", nn.initializers.zeros, (3, UNITS))
        seen = self.variable("batch_stats", "seen", np.float32)
        if train:
            seen.value += 1
        return Encoding(inputs.raw @ kernel, inputs.lengths, {"own": 0.01 * (kernel**2).sum()})


class Head(nn.Module):
    @nn.compact
    def __call__(self, states, train):
        return nn.Dense(len(CLASSES), name="dense")(states.max(axis=1))


@dataclasses.dataclass(frozen=True)
class Linear(Architecture):
    def encoder(self, form):
        return Encoder()

    def head(self, outputs):
        return Head()


MODEL = Model(Linear(), ClipFormat("classification", CLASSES, CHANNELS[:2], 1), PATIENTS)


def batch_of(seed, numbers=NUMBERS, gap=1.0):
    """Each class raises a bin of its own by `gap`."""
    batch = random_batch([1] * GROUPS * SIZE, GROUPS, bins=3, channels=2, seed=seed)
    batch.inputs[:] = 0.5 * batch.inputs + gap * np.eye(3)[batch.labels][:, None, None]
    environments = np.repeat(numbers, SIZE).astype(np.int32)
    # As the sampler's do, the weights differ between domains and not within them.
    return batch._replace(environments=environments, weights=np.float32(1 + environments))


@functools.cache
def first_state(method):
    rng = np.random.default_rng(0)

    def drawn(*shape):
        return rng.normal(0, 0.5, shape).astype(np.float32)

    params = {
        "encoder": {"kernel": drawn(3, UNITS)},
        "head": {"dense": {"kernel": drawn(UNITS, 3), "bias": drawn(3)}},
    }
    weights = {
        "params": params,
        "input": {"mean": np.float32(0), "deviation": np.float32(1)},
        "batch_stats": {"encoder": {"seen": np.float32(0)}},
    }
    return on_host(steps.init(method, MODEL, OPTIMIZER, weights, batch_of(0), KEY))


def on_host(tree):
    return jax.tree.map(np.asarray, tree)


def stepped(method, state, batch, step=None, fit_scale=1.0):
    state = state if step is None else state._replace(step=np.int32(step))
    return on_host(steps.update(method, MODEL, OPTIMIZER, state, batch, KEY, fit_scale))


def warmed(method):
    """A state with some history, in which every domain but the last has had a part."""
    state = first_state(method)
    for seed, numbers in enumerate(([0, 1, 2, 3, 4], [0, 1, 2, 4, 5])):
        state = stepped(method, state, batch_of(10 + seed, numbers), 50 + seed).state
    return state


def forward(params, batch):
    """The features, the logits and the one-hot labels, each [group, clip, ...]."""
    features = (batch.inputs[:, 0].astype(float) @ params["encoder"]["kernel"]).max(axis=1)
    logits = features @ params["head"]["dense"]["kernel"] + params["head"]["dense"]["bias"]
    return map(batch.by_group, (features, logits, np.eye(3)[batch.labels]))


def losses(logits, targets):
    return -(targets * scipy.special.log_softmax(logits, axis=-1)).sum(axis=-1)


def errors(logits, targets):
    """p − y, the gradient of `losses`."""
    return scipy.special.softmax(logits, axis=-1) - targets


def risks(params, batch):
    _, logits, targets = forward(params, batch)
    return losses(logits, targets).mean(axis=1)


def own_loss(params):
    return 0.01 * (params["encoder"]["kernel"] ** 2).sum()


def slope(function, params):
    """The gradient by central differences."""
    params = jax.tree.map(lambda leaf: np.array(leaf, float), params)
    gradient = jax.tree.map(np.zeros_like, params)
    for leaf, own in zip(jax.tree.leaves(params), jax.tree.leaves(gradient), strict=True):
        for index in np.ndindex(leaf.shape):
            for sign in (1, -1):
                leaf[index] += sign * 1e-6
                own[index] += sign * function(params) / 2e-6
                leaf[index] -= sign * 1e-6
    return gradient


def assert_close(actual, expected, tolerance=2e-4):
    """Relative to the largest expected value."""
    assert jax.tree.structure(actual) == jax.tree.structure(expected)
    actual, expected = (
        np.concatenate([np.ravel(x) for x in jax.tree.leaves(own)]) for own in (actual, expected)
    )
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def assert_minimises(update, state, objective):
    """The update's loss and gradient are those of `objective` and the model's own loss."""

    def whole(params):
        return objective(params) + own_loss(params)

    assert_close(update.logs["loss"], whole(state.weights["params"]), 2e-5)
    assert_close(update.gradient, slope(whole, state.weights["params"]))
