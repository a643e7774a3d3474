"""A method's pure functions, compiled. Runs whose static settings agree share the result."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import PartitionSpec
from jaxtyping import Array, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.prefetch import ahead
from eegjax.methods import optimizer as optimization
from eegjax.methods.base import (
    Followed,
    Follower,
    Forecaster,
    Method,
    Prediction,
    Solver,
    State,
    Update,
    Weights,
    encode,
)
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Model
from eegjax.ops.sharding import CLIPS, everywhere
from eegjax.runtime import devices, hosts

_jit = functools.partial(jax.jit, static_argnames="model")


@_jit
def initial_weights(
    model: Model,
    batch: Batch,
    key: Array,
    mean: float,
    deviation: float,
    given: Weights | None = None,
) -> Weights:
    """A model may fit constants to `batch`, which it sees standardised."""
    scale = {"input": {"mean": jnp.float32(mean), "deviation": jnp.float32(deviation)}}
    return model.initial(key, batch.inputs, batch.lengths, (given or {}) | scale)


@_jit
def init(
    method: Method, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
) -> State:
    # Steps are numbered from 0, so none of them gets this key.
    return method.init(model, optimizer, weights, batch, jax.random.fold_in(key, 2**31 - 1))


@functools.partial(jax.jit, static_argnames=("model", "clips"))
def update(
    method: Method,
    model: Model,
    optimizer: Optimizer,
    state: State,
    batch: Batch,
    key: Array,
    fit_scale: float,
    clips: int | None = None,
) -> Update:
    """Rows past the first `clips` only make the batch divide among the devices."""
    if clips is not None:
        # The compiler can divide unevenly, so a method sees the batch that one device would.
        batch = jax.tree.map(lambda values: values[:clips], batch)
        batch = jax.lax.with_sharding_constraint(batch, PartitionSpec(CLIPS))
    step_key = jax.random.fold_in(key, state.step)
    # No weight is negative. Asking for their sum here has the devices exchange it at the start,
    # instead of waiting for each other between the forward and the backward pass.
    batch = batch._replace(lengths=batch.lengths + (batch.weights.sum() < 0))
    done = method.update(model, optimizer, state, batch, step_key, fit_scale)
    params = model.architecture.constrained(done.state.weights["params"])
    weights = {**done.state.weights, "params": params}
    return everywhere(done._replace(state=done.state._replace(weights=weights)))


penalty_share = jax.jit(optimization.penalty_share)


def predictions(
    method: Method, model: Model, weights: Weights, batches: Iterable[Batch]
) -> Iterator[Prediction]:
    return _each(functools.partial(_predict, method, model), weights, batches)


@_jit
def follow(
    method: Follower, model: Model, weights: Weights, memory: PyTree, embeddings: Array
) -> Followed:
    return method.follow(model, weights, memory, embeddings)


def errors(
    method: Forecaster, model: Model, weights: Weights, batches: Iterable[Batch]
) -> dict[str, np.ndarray]:
    return joined(_each(functools.partial(_errors, method, model), weights, batches))


def last_states(model: Model, weights: Weights, batches: Iterable[Batch]) -> np.ndarray:
    """The encoder's [clip, node, unit]."""
    return joined(_each(functools.partial(_last_states, model), weights, batches))


def summaries(
    method: Solver, model: Model, weights: Weights, batches: Iterable[Batch], key: Array
) -> Batch:
    """The batches as one, whose inputs are `Solver.summary`."""
    numbers = itertools.count()
    return joined(
        _each(lambda *own: _summary(method, model, *own, key, next(numbers)), weights, batches)
    )


def joined(outputs: Iterable[PyTree]) -> PyTree:
    return jax.tree.map(lambda *parts: np.concatenate(parts), *outputs)


def _each(
    function: Callable[[Weights, Batch], PyTree], weights: Weights, batches: Iterable[Batch]
) -> Iterator[PyTree]:
    """What `function` gives for each batch's valid clips, over this process's devices."""
    placed = {}

    def start(batch: Batch) -> tuple[PyTree, np.ndarray]:
        hosts.heed_stop()
        mesh = devices.mesh_for(len(batch.valid), local=True)
        if mesh not in placed:
            placed[mesh] = devices.replicated(mesh, weights)
        with jax.set_mesh(mesh):
            return function(placed[mesh], devices.divided(mesh, batch)), batch.valid

    # Each batch is gathered and started while the devices work on the one before it.
    for output, valid in ahead(map(start, batches), 1):
        yield jax.tree.map(operator.itemgetter(valid), devices.on_host(output))


@_jit
def _last_states(model: Model, weights: Weights, batch: Batch) -> Array:
    return encode(model, weights, batch)[0].last


@_jit
def _summary(
    method: Solver, model: Model, weights: Weights, batch: Batch, key: Array, number: int
) -> Batch:
    inputs = method.summary(model, weights, batch, jax.random.fold_in(key, number))
    return batch._replace(inputs=inputs, companions=None)


@_jit
def _errors(method: Forecaster, model: Model, weights: Weights, batch: Batch) -> dict[str, Array]:
    return method.errors(model, weights, batch)


@_jit
def _predict(method: Method, model: Model, weights: Weights, batch: Batch) -> Prediction:
    return method.predict(model, weights, batch)
