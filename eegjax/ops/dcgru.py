"""The diffusion-convolutional GRU (Li et al., 2018), for one clip. `vmap` it over a batch."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.ops.diffusion import Basis, diffusion_convolution


class CellWeights(NamedTuple):
    """Along `feature`, the input's come before the state's."""

    gate_kernel: Float[Array, "matrix feature 2*unit"]
    gate_bias: Float[Array, " 2*unit"]
    candidate_kernel: Float[Array, "matrix feature unit"]
    candidate_bias: Float[Array, " unit"]


def cell(
    weights: CellWeights,
    basis: Basis,
    state: Float[Array, "node unit"],
    inputs: Float[Array, "node input"],
) -> Float[Array, "node unit"]:
    """[r, u] = σ(conv [x, h]);  c = tanh(conv [x, r⊙h]);  h′ = u⊙h + (1 − u)⊙c."""
    gates = diffusion_convolution(basis, jnp.hstack([inputs, state]), weights.gate_kernel)
    reset, update = jnp.split(jax.nn.sigmoid(gates + weights.gate_bias), 2, axis=-1)
    mixed = jnp.hstack([inputs, reset * state])
    candidate = diffusion_convolution(basis, mixed, weights.candidate_kernel)
    return update * state + (1 - update) * jnp.tanh(candidate + weights.candidate_bias)


def first_state(
    weights: CellWeights, basis: Basis, inputs: Float[Array, "node input"]
) -> Float[Array, "node unit"]:
    """`cell` from h = 0, which needs neither r nor the kernels' rows for the state."""
    size, units = inputs.shape[1], len(weights.candidate_bias)
    kernel = jnp.dstack([weights.gate_kernel[:, :size, units:], weights.candidate_kernel[:, :size]])
    update, candidate = jnp.hsplit(diffusion_convolution(basis, inputs, kernel), 2)
    update = jax.nn.sigmoid(update + weights.gate_bias[units:])
    return (1 - update) * jnp.tanh(candidate + weights.candidate_bias)


def layer(
    weights: CellWeights, basis: Basis, inputs: Float[Array, "time node input"]
) -> Float[Array, "time node unit"]:
    """The state after each step, starting from zero."""

    def step(state: Array, step_inputs: Array) -> tuple[Array, Array]:
        state = cell(weights, basis, state, step_inputs)
        return state, state

    start = jnp.zeros((inputs.shape[1], len(weights.candidate_bias)), inputs.dtype)
    return jax.lax.scan(step, start, inputs)[1]
