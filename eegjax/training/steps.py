"""A method's pure functions, compiled. Runs whose static settings agree share the result."""

import functools
from collections.abc import Callable, Iterable, Iterator

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special
from jaxtyping import Array, PyTree

from eegjax.data.batches import Batch
from eegjax.methods import optimizer as optimization
from eegjax.methods.base import Method, Prediction, State, Update, Weights, encode
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Model
from eegjax.ops.sharding import everywhere
from eegjax.training import devices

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
    weights = model.initial(key, batch.inputs, batch.lengths, given or {})
    return weights | {"input": {"mean": jnp.float32(mean), "deviation": jnp.float32(deviation)}}


@_jit
def init(
    method: Method, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
) -> State:
    # Steps are numbered from 0, so none of them gets this key.
    return method.init(model, optimizer, weights, batch, jax.random.fold_in(key, 2**31 - 1))


@_jit
def update(
    method: Method,
    model: Model,
    optimizer: Optimizer,
    state: State,
    batch: Batch,
    key: Array,
    fit_scale: float,
) -> Update:
    step_key = jax.random.fold_in(key, state.step)
    # No weight is negative. Asking for their sum here has the devices exchange it at the start,
    # instead of waiting for each other between the forward and the backward pass.
    batch = batch._replace(lengths=batch.lengths + (batch.weights.sum() < 0))
    return everywhere(method.update(model, optimizer, state, batch, step_key, fit_scale))


penalty_share = jax.jit(optimization.penalty_share)


def predict(
    method: Method, model: Model, weights: Weights, batches: Iterable[Batch]
) -> tuple[np.ndarray, np.ndarray]:
    """Probabilities [clip, class] and the mask [clip, channel or 0] of the valid clips."""
    logits, masks = [], []
    for batch, output in _each(functools.partial(_predict, method, model), weights, batches):
        on_channels = output.mask is not None and output.mask.shape[1] == len(model.form.channels)
        logits.append(output.logits[batch.valid])
        masks.append((output.mask if on_channels else output.logits[:, :0])[batch.valid])
    # In float32, confident clips would all tie at 1.
    return scipy.special.softmax(np.concatenate(logits).astype(float), 1), np.concatenate(masks)


def parts(
    method: Method, model: Model, weights: Weights, batches: Iterable[Batch]
) -> dict[str, np.ndarray]:
    """`Prediction.parts` of the valid clips."""
    found: dict[str, list[np.ndarray]] = {}
    for batch, output in _each(functools.partial(_predict, method, model), weights, batches):
        for name, values in (output.parts or {}).items():
            found.setdefault(name, []).append(values[batch.valid])
    return {name: np.concatenate(values) for name, values in found.items()}


def errors(
    method: Method, model: Model, weights: Weights, batches: Iterable[Batch]
) -> dict[str, np.ndarray]:
    """`Method.errors` of the valid clips."""
    outputs = _each(functools.partial(_errors, method, model), weights, batches)
    found = [{name: own[batch.valid] for name, own in each.items()} for batch, each in outputs]
    return jax.tree.map(lambda *parts: np.concatenate(parts), *found)


def last_states(model: Model, weights: Weights, batches: Iterable[Batch]) -> np.ndarray:
    """The encoder's [clip, node, unit] for the valid clips."""
    outputs = _each(functools.partial(_last_states, model), weights, batches)
    return np.concatenate([states[batch.valid] for batch, states in outputs])


def _each(
    function: Callable[[Weights, Batch], PyTree], weights: Weights, batches: Iterable[Batch]
) -> Iterator[tuple[Batch, PyTree]]:
    """`function` on each batch, over this process's devices."""
    placed = {}
    for batch in batches:
        mesh = devices.mesh_for(len(batch.valid), local=True)
        if mesh not in placed:
            placed[mesh] = devices.replicated(mesh, weights)
        with jax.set_mesh(mesh):
            output = function(placed[mesh], devices.divided(mesh, batch))
        yield batch, devices.on_host(output)


@_jit
def _last_states(model: Model, weights: Weights, batch: Batch) -> Array:
    return encode(model, weights, batch)[0].last


@_jit
def _errors(method: Method, model: Model, weights: Weights, batch: Batch) -> dict[str, Array]:
    return method.errors(model, weights, batch)


@_jit
def _predict(method: Method, model: Model, weights: Weights, batch: Batch) -> Prediction:
    return method.predict(model, weights, batch)
