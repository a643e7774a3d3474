"""Against Flax's own cells."""

import flax.linen as nn
import jax
import numpy as np

from eegjax.ops import recurrent


def drawn(seed, *shapes):
    rng = np.random.default_rng(seed)
    return [rng.normal(size=shape).astype(np.float32) for shape in shapes]


def gates(prefix, names, kernel, bias=None):
    kernels = np.split(kernel, len(names), axis=1)
    own = {prefix + name: {"kernel": part} for name, part in zip(names, kernels, strict=True)}
    for place, dense in enumerate(own.values() if bias is not None else ()):
        dense["bias"] = np.split(bias, len(names))[place]
    return own


def run(cell, params, inputs):
    return jax.jit(nn.RNN(cell).apply)({"params": {"cell": params}}, inputs)


def test_the_lstm_and_its_gradients():
    inputs, probe, *arrays = drawn(0, (2, 4, 5), (2, 4, 3), (5, 12), (3, 12), 12)

    def flax_lstm(own, inputs):
        params = gates("i", "ifgo", own.input_kernel)
        return run(nn.LSTMCell(3), params | gates("h", "ifgo", own.state_kernel, own.bias), inputs)

    def outputs(lstm):
        states, pull = jax.vjp(lstm, recurrent.LSTMWeights(*arrays), inputs)
        return jax.tree.leaves((states, pull(probe)))

    both = (jax.jit(outputs, static_argnums=0)(own) for own in (recurrent.lstm, flax_lstm))
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_the_bidirectional_gru_starts_and_ends_at_the_true_length():
    (inputs,) = drawn(0, (1, 5, 4))
    both = tuple(recurrent.GRUWeights(*drawn(seed, (4, 9), (3, 9), 9, 9)) for seed in (1, 2))
    expected = []
    for own, steps in zip(both, (inputs[:, :3], inputs[:, 2::-1]), strict=True):
        # Flax has one bias for each of the two gates, where PyTorch has two.
        bias = own.input_bias + own.state_bias * (np.arange(9) < 6)
        params = gates("i", "rzn", own.input_kernel, bias) | gates("h", "rzn", own.state_kernel)
        params["hn"]["bias"] = own.state_bias[6:]
        expected.append(run(nn.GRUCell(3), params, steps)[:, -1])
    found = jax.jit(recurrent.bidirectional_gru)(both, inputs, np.arange(5)[None] < 3)
    np.testing.assert_allclose(found, np.hstack(expected), atol=1e-5)
