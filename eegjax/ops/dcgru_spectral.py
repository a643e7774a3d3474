"""`dcgru.layer` for a batch on one undirected graph, worked in that graph's eigenbasis.

Polynomials of a symmetric S = UΛUᵀ share its eigenvectors, so Σ_m T_m(S)·x·W_m is
U·(each mode k of Uᵀx times Σ_m T_m(λ_k)·W_m): one product in place of M, with the same result.
A step's arrays are [node, clip, feature], so changing basis is a single matrix product.
"""

import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from eegjax.ops import gru_steps
from eegjax.ops.dcgru import CellWeights
from eegjax.ops.diffusion import Basis
from eegjax.ops.gru_steps import Graph, Layout, Saved, product

_EXACT = jax.lax.Precision.HIGHEST


def eigenbasis(basis: Basis) -> tuple[Float[Array, "node mode"], Float[Array, "matrix mode"]]:
    """The eigenvectors of a Chebyshev basis, and each matrix's eigenvalues."""
    vectors = jnp.linalg.eigh(basis[1])[1]
    return vectors, jnp.einsum("ik,mij,jk->mk", vectors, basis, vectors, precision=_EXACT)


def layers(
    weights: Sequence[CellWeights],
    vectors: Float[Array, "node mode"],
    gains: Float[Array, "matrix mode"],
    inputs: Float[Array, "clip time node input"],
    bfloat16: bool = False,
    running: Int[Array, " time"] | None = None,
) -> Float[Array, "clip time node unit"]:
    """The top layer's states. Reverse mode only, and `vectors` get no gradient.

    With `running`, only that many of the first clips are sure to have their states at each step.
    """
    states, graph = inputs.transpose(1, 2, 0, 3), (jax.lax.stop_gradient(vectors), running)
    for own in weights:
        gate, candidate = (
            jnp.einsum("mk,mfo->kfo", gains, kernel, precision=_EXACT)
            for kernel in (own.gate_kernel, own.candidate_kernel)
        )
        by_mode = own._replace(gate_kernel=gate, candidate_kernel=candidate)
        start = jnp.zeros((*states.shape[1:3], len(own.candidate_bias)), states.dtype)
        states = _layer(Layout(bfloat16), by_mode, graph, states, start)
    return states.transpose(2, 0, 1, 3)


@functools.partial(jax.custom_vjp, nondiff_argnums=(0,))
def _layer(
    layout: Layout, weights: CellWeights, graph: Graph, inputs: Array, start: Array
) -> Array:
    return _scan(layout, weights, graph, inputs, start).states


def _scan(layout: Layout, weights: CellWeights, graph: Graph, inputs: Array, start: Array) -> Saved:
    vectors, running = graph

    def push(kernel: Array, bias: Array, step_inputs: Array, state: Array) -> Array:
        modes = _modes(vectors, step_inputs, state)
        return _rotate(vectors, product("kcf,kfo->kco", modes, kernel, layout.bfloat16)) + bias

    pushes = functools.partial(push, *weights[:2]), functools.partial(push, *weights[2:])
    return gru_steps.forward_scan(*pushes, inputs, layout.time_axis, start, running, clip_axis=1)


def _backward(layout: Layout, kept: Any, d_states: Array) -> gru_steps.Gradients:
    kernels, (vectors, running), inputs, start, saved = kept
    units = d_states.shape[-1]
    gate, candidate = (kernel.swapaxes(1, 2) for kernel in kernels)

    def pull(kernel: Array, step_inputs: Array, state: Array, d_out: Array) -> tuple[Array, Any]:
        d_mixed = _rotate(vectors.T, d_out)
        d_modes = product("kco,kof->kcf", d_mixed, kernel, layout.bfloat16)
        read = _modes(vectors, step_inputs, state).swapaxes(1, 2)
        d_kernel = product("kfc,kco->kfo", read, d_mixed, layout.bfloat16)
        return _rotate(vectors, d_modes), (d_kernel, d_out.sum(axis=(0, 1)))

    shapes = [(len(vectors), inputs.shape[-1] + units, size) for size in (2 * units, units)]
    pulls = (functools.partial(pull, gate), functools.partial(pull, candidate))
    sums, d_inputs, d_start = gru_steps.backward_scan(
        *pulls, shapes, inputs, layout.time_axis, start, saved, d_states, running, clip_axis=1
    )
    return CellWeights(*sums[0], *sums[1]), None, d_inputs, d_start


def _modes(vectors: Array, inputs: Array, state: Array) -> Array:
    return jnp.concatenate([_rotate(vectors.T, inputs), _rotate(vectors.T, state)], axis=-1)


def _rotate(matrix: Array, values: Array) -> Array:
    flat = values.reshape(len(values), -1)
    return jnp.matmul(matrix, flat, precision=_EXACT).reshape(values.shape)


_layer.defvjp(functools.partial(gru_steps.keeping, _scan), _backward, symbolic_zeros=True)
