"""The gated recurrence and its gradient, whatever the convolution is.

Autodiff of `dcgru.cell` keeps every diffused input of every step. These functions need only the
state, the gates and the candidate, and work a step at a time so as to stay in the cache.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from eegjax.ops.ragged import Narrow, narrowed

# From a step's inputs and the state, or the reset state, to what goes into the sigmoid or the tanh.
Push = Callable[[Array, Array], Array]
# The transpose: from those two and that gradient, to the gradients for [inputs, state] (or the
# state alone) and for (kernel, bias).
Pull = Callable[[Array, Array, Array], tuple[Array, Any]]
# A layer's matrices, and how many clips are `running` at each step, or None for all.
Graph = tuple[Array, Array | None]
# For a layer's weights, its graph, its inputs and the state that it starts from.
Gradients = tuple[Any, None, Array | None, Array]


class Saved(NamedTuple):
    """Each has time as its first axis."""

    states: Array
    gates: Array
    candidates: Array


class Layout(NamedTuple):
    """What a layer is compiled for."""

    bfloat16: bool
    # Of the inputs. Slicing them where they lie spares two passes over the step's largest array.
    time_axis: int = 0


def forward_scan(
    to_gates: Push,
    to_candidate: Push,
    inputs: Array,
    time_axis: int,
    start: Array,
    running: Array | None = None,
    clip_axis: int = 0,
) -> Saved:
    """Each step may leave out all but its first `running` clips, along `start`'s `clip_axis`."""

    def cell(before: Array, time: Array, narrow: Narrow) -> tuple[Saved, None]:
        x, state = narrow(_at(inputs, time, time_axis)), narrow(before)
        gates = jax.nn.sigmoid(to_gates(x, state))
        reset, update = jnp.split(gates, 2, axis=-1)
        candidate = jnp.tanh(to_candidate(x, reset * state))
        return Saved(update * state + (1 - update) * candidate, gates, candidate), None

    def step(state: Array, now: tuple[Array, Array | None]) -> tuple[Array, Saved]:
        own = functools.partial(cell, state, now[0])
        saved, _ = narrowed(own, now[1], start.shape[clip_axis], clip_axis)
        return saved.states, saved

    return jax.lax.scan(step, start, (jnp.arange(inputs.shape[time_axis]), running))[1]


def keeping(scan: Callable[..., Saved], layout: Layout, *primals: Any) -> Any:
    """The forward rule of a layer's `custom_vjp`, of weights, graph, inputs and starting state."""
    weights, graph, inputs, start = jax.custom_derivatives.custom_vjp_primal_tree_values(primals)
    saved = scan(layout, weights, graph, inputs, start)
    # Training never needs the gradient for the data, which would cost an eighth of a step.
    first = 0 if primals[2].perturbed else inputs.shape[-1]
    kernels = [kernel[:, first:] for kernel in (weights.gate_kernel, weights.candidate_kernel)]
    return saved.states, (kernels, graph, inputs, start, saved)


def backward_scan(
    from_gates: Pull,
    from_candidate: Pull,
    kernel_shapes: Sequence[tuple[int, ...]],
    inputs: Array,
    time_axis: int,
    start: Array,
    saved: Saved,
    d_states: Array,
    running: Array | None = None,
    clip_axis: int = 0,
) -> tuple[Any, Array | None, Array]:
    """The two pulls' kernel and bias gradients summed over time, then the inputs' and start's."""
    units = d_states.shape[-1]

    def cell(d_later: Array, time: Array, narrow: Narrow) -> tuple[Any, Any]:
        x = narrow(_at(inputs, time, time_axis))
        gates, candidate, d_state = (narrow(_at(own, time)) for own in (*saved[1:], d_states))
        before = narrow(jnp.where(time, _at(saved.states, time - 1), start))
        (reset, update), d_after = jnp.split(gates, 2, axis=-1), narrow(d_later) + d_state
        d_candidate = d_after * (1 - update) * (1 - candidate**2)
        d_second, of_candidate = from_candidate(x, reset * before, d_candidate)
        d_reset_state = d_second[..., -units:]
        d_gates = jnp.concatenate([d_reset_state * before, d_after * (before - candidate)], axis=-1)
        d_first, of_gates = from_gates(x, before, d_gates * gates * (1 - gates))
        d_before = d_first[..., -units:] + d_after * update + d_reset_state * reset
        return (d_before, (d_first + d_second)[..., :-units]), (of_gates, of_candidate)

    def step(carry: tuple[Array, Any], now: tuple[Array, Array | None]) -> tuple[Any, Array]:
        own = functools.partial(cell, carry[0], now[0])
        (d_before, d_x), terms = narrowed(own, now[1], start.shape[clip_axis], clip_axis)
        return (d_before, jax.tree.map(jnp.add, carry[1], terms)), d_x

    zeros = functools.partial(jnp.zeros, dtype=inputs.dtype)
    pairs = zip(kernel_shapes, (2 * units, units), strict=True)
    nothing = (zeros(start.shape), tuple((zeros(shape), zeros(n)) for shape, n in pairs))
    steps = (jnp.arange(len(d_states)), running)
    (d_start, sums), d_inputs = jax.lax.scan(step, nothing, steps, reverse=True)
    return sums, jnp.moveaxis(d_inputs, 0, time_axis) if d_inputs.size else None, d_start


def product(subscripts: str, left: Array, right: Array, bfloat16: bool) -> Array:
    """An einsum, optionally of operands rounded to bfloat16; the sums keep the full width."""
    dtype = jnp.result_type(left, right)
    if bfloat16:
        left, right = left.astype(jnp.bfloat16), right.astype(jnp.bfloat16)
    return jnp.einsum(subscripts, left, right, preferred_element_type=dtype)


def _at(values: Array, time: Array, axis: int = 0) -> Array:
    return jax.lax.dynamic_index_in_dim(values, time, axis, keepdims=False)
