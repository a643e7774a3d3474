"""`dcgru.layer` for a batch with a graph per clip, with a hand-written gradient.

Each convolution is one dense product over all clips and nodes, then one small product per clip.
In that order the gradient needs the inputs as they are, not diffused.
"""

import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from eegjax.ops import dcgru, gru_steps
from eegjax.ops.dcgru import CellWeights
from eegjax.ops.gru_steps import Graph, Layout, Saved, product


def layers(
    weights: Sequence[CellWeights],
    bases: Float[Array, "clip matrix node node"],
    inputs: Float[Array, "clip time node input"],
    bfloat16: bool = False,
    running: Int[Array, " time"] | None = None,
) -> Float[Array, "clip time node unit"]:
    """The top layer's states. Reverse mode only, and `bases` get no gradient.

    With `running`, only that many of the first clips are sure to have their states at each step.
    """
    bases, layout = jax.lax.stop_gradient(bases), Layout(bfloat16, time_axis=1)
    first, rest = inputs[:, 0], inputs[:, 1:]
    graph = (bases, None if running is None else running[1:])
    for own in weights:
        # Taken apart from the others, the first step needs a third of their multiplications.
        first = jax.vmap(dcgru.first_state, (None, 0, 0))(own, bases, first)
        rest = _layer(layout, own, graph, rest, first) if rest.size else first[None][:0]
        layout = Layout(bfloat16)
    return jnp.concatenate([first[None], rest]).swapaxes(0, 1)


@functools.partial(jax.custom_vjp, nondiff_argnums=(0,))
def _layer(
    layout: Layout, weights: CellWeights, graph: Graph, inputs: Array, start: Array
) -> Array:
    return _scan(layout, weights, graph, inputs, start).states


def _scan(layout: Layout, weights: CellWeights, graph: Graph, inputs: Array, start: Array) -> Saved:
    bases, running = graph
    clips, _, nodes, _ = bases.shape
    gather = bases.transpose(0, 2, 3, 1).reshape(clips, nodes, -1)

    def convolution(kernel: Array, bias: Array) -> gru_steps.Push:
        kernel = kernel.swapaxes(0, 1).reshape(kernel.shape[1], -1)

        def push(step_inputs: Array, state: Array) -> Array:
            mixed = product("rf,fo->ro", _rows(step_inputs, state), kernel, layout.bfloat16)
            return gather[: len(state)] @ mixed.reshape(len(state), -1, len(bias)) + bias

        return push

    pushes = convolution(*weights[:2]), convolution(*weights[2:])
    return gru_steps.forward_scan(*pushes, inputs, layout.time_axis, start, running)


def _backward(layout: Layout, kept: Any, d_states: Array) -> gru_steps.Gradients:
    kernels, (bases, running), inputs, start, saved = kept
    _, clips, nodes, units = d_states.shape
    spread = bases.transpose(0, 3, 1, 2).reshape(clips, -1, nodes)
    gate, candidate = (kernel.swapaxes(1, 2).reshape(-1, kernel.shape[1]) for kernel in kernels)

    def pull(kernel: Array, step_inputs: Array, state: Array, d_out: Array) -> tuple[Array, Any]:
        d_mixed = (spread[: len(state)] @ d_out).reshape(len(state) * nodes, -1)
        d_rows = product("ro,of->rf", d_mixed, kernel, layout.bfloat16)
        d_kernel = product(
            "fr,ro->fo", _transposed(_rows(step_inputs, state)), d_mixed, layout.bfloat16
        )
        return d_rows.reshape(len(state), nodes, -1), (d_kernel, d_out.sum(axis=(0, 1)))

    features, matrices = inputs.shape[-1] + units, bases.shape[1]
    shapes = [(features, matrices * size) for size in (2 * units, units)]
    pulls = (functools.partial(pull, gate), functools.partial(pull, candidate))
    sums, d_inputs, d_start = gru_steps.backward_scan(
        *pulls, shapes, inputs, layout.time_axis, start, saved, d_states, running
    )
    parts = ((kernel.reshape(features, matrices, -1).swapaxes(0, 1), bias) for kernel, bias in sums)
    return CellWeights(*(array for part in parts for array in part)), None, d_inputs, d_start


def _rows(inputs: Array, state: Array) -> Array:
    return jnp.concatenate([inputs, state], axis=-1).reshape(-1, inputs.shape[-1] + state.shape[-1])


def _transposed(matrix: Array) -> Array:
    """On CPU, a transpose that XLA folds into a product sends that to a pool all devices share."""
    return jax.lax.platform_dependent(
        matrix.T, cpu=jax.lax.optimization_barrier, default=lambda same: same
    )


_layer.defvjp(functools.partial(gru_steps.keeping, _scan), _backward, symbolic_zeros=True)
