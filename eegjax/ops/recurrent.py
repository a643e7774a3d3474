"""LSTM and GRU layers with PyTorch's equations and order of gates."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float


class LSTMWeights(NamedTuple):
    input_kernel: Float[Array, "input 4*unit"]
    state_kernel: Float[Array, "unit 4*unit"]
    bias: Float[Array, " 4*unit"]


class GRUWeights(NamedTuple):
    input_kernel: Float[Array, "input 3*unit"]
    state_kernel: Float[Array, "unit 3*unit"]
    input_bias: Float[Array, " 3*unit"]
    state_bias: Float[Array, " 3*unit"]


def lstm(
    weights: LSTMWeights, inputs: Float[Array, "clip time input"]
) -> Float[Array, "clip time unit"]:
    """c′ = σ(f)⊙c + σ(i)⊙tanh g;  h′ = σ(o)⊙tanh c′;  [i, f, g, o] = Wx + Uh + b."""
    driven = inputs @ weights.input_kernel + weights.bias
    return _lstm_states(weights.state_kernel, driven.swapaxes(0, 1)).swapaxes(0, 1)


@jax.custom_jvp
def _lstm_states(kernel: Array, driven: Float[Array, "time clip 4*unit"]) -> Array:
    def step(carry: tuple[Array, Array], now: Array) -> tuple[tuple[Array, Array], Array]:
        state, memory = carry
        write, forget, new, read = jnp.split(now + state @ kernel, 4, axis=-1)
        memory = jax.nn.sigmoid(forget) * memory + jax.nn.sigmoid(write) * jnp.tanh(new)
        state = jax.nn.sigmoid(read) * jnp.tanh(memory)
        return (state, memory), state

    start = jnp.zeros((driven.shape[1], len(kernel)), driven.dtype)
    return jax.lax.scan(step, (start, start), driven)[1]


@_lstm_states.defjvp
def _lstm_change(primals: tuple[Array, Array], changes: tuple[Array, Array]) -> tuple[Array, Array]:
    """A change of U acts as a change of Wx, so U's gradient is one product, not one a step."""
    (kernel, driven), (d_kernel, d_driven) = primals, changes
    states, linear = jax.linearize(functools.partial(_lstm_states.fun, kernel), driven)
    before = jnp.pad(states[:-1], ((1, 0), (0, 0), (0, 0)))
    return states, linear(d_driven + before @ d_kernel)


def gru_cell(
    weights: GRUWeights, state: Float[Array, "*row unit"], inputs: Float[Array, "*row input"]
) -> Float[Array, "*row unit"]:
    """[r, u] = σ(Wx + Uh);  c = tanh(Wx + r⊙Uh);  h′ = u⊙h + (1 − u)⊙c, with a bias for each."""
    driven = jnp.split(inputs @ weights.input_kernel + weights.input_bias, 3, axis=-1)
    held = jnp.split(state @ weights.state_kernel + weights.state_bias, 3, axis=-1)
    reset, update = (jax.nn.sigmoid(driven[gate] + held[gate]) for gate in (0, 1))
    return update * state + (1 - update) * jnp.tanh(driven[2] + reset * held[2])


def bidirectional_gru(
    weights: tuple[GRUWeights, GRUWeights],
    inputs: Float[Array, "row time input"],
    seen: Bool[Array, "row time"],
) -> Float[Array, "row 2*unit"]:
    """The final states of a forward and a backward pass over the steps that are `seen`."""

    def final(own: GRUWeights, reverse: bool) -> Array:
        def step(state: Array, at: tuple[Array, Array]) -> tuple[Array, None]:
            return jnp.where(at[1][:, None], gru_cell(own, state, at[0]), state), None

        start = jnp.zeros((len(inputs), len(own.state_kernel)), inputs.dtype)
        return jax.lax.scan(step, start, (inputs.swapaxes(0, 1), seen.T), reverse=reverse)[0]

    return jnp.hstack([final(weights[0], False), final(weights[1], True)])
