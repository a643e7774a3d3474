"""The TCN and MiniRocket."""

import itertools

import flax.linen as nn
import jax
import numpy as np
import pytest

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.waveform import Waveform
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Model
from eegjax.models.minirocket import MiniRocket
from eegjax.models.tcn import TCN, CausalBlock
from eegjax.ops import rocket
from eegjax.runs.trained import Trained
from eegjax.runtime import steps
from tests.builders import CHANNELS, probabilities_of, random_batch

KEY = np.zeros(2, np.uint32)
RATE = 16
LENGTHS = [2, 2, 1, 2] * 4


def model_of(architecture, seconds=2, rate=RATE):
    waveform = Waveform(rate, 0.0, 0.0, 0.0)
    return Model(
        architecture, ClipFormat("detection", ("a", "b"), CHANNELS[:2], seconds, waveform=waveform)
    )


def rhythms(seed):
    """A slow or a fast rhythm, of one amplitude and any phase."""
    batch, rng = (
        random_batch(LENGTHS, bins=RATE, channels=2, seed=seed),
        np.random.default_rng(seed),
    )
    labels = rng.permutation(len(LENGTHS)).astype(np.int32) % 2
    for clip, length, label in zip(batch.inputs, LENGTHS, labels, strict=True):
        angles = 2 * np.pi * ((2 + 4 * label) * np.arange(RATE) / RATE + rng.random())
        clip[:length] = 0.3 * clip[:length] + np.sin(angles)
    return batch._replace(labels=labels)


@pytest.mark.parametrize(
    ("architecture", "rate"),
    [(TCN(blocks=1, filters=8, kernel=3), 3e-2), (MiniRocket(units=8), 1e-3)],
)
def test_it_learns_rhythms_and_ignores_padding(architecture, rate):
    model, optimizer = model_of(architecture), Optimizer(rate, 0.0, 5.0, 40.0)
    weights = steps.initial_weights(model, rhythms(0), KEY, 0.0, 1.0)
    state = steps.init(ERM(), model, optimizer, weights, rhythms(0), KEY)
    for seed in range(40):
        state = steps.update(ERM(), model, optimizer, state, rhythms(seed), KEY, 1.0).state
    trained, fresh = Trained(model, ERM(), state.weights, len(LENGTHS)), rhythms(100)
    probabilities = probabilities_of(trained, fresh)
    assert probabilities[np.arange(len(LENGTHS)), fresh.labels].min() > 0.7
    fresh.inputs[2, 1:], fresh.inputs[3:] = 100, -5
    np.testing.assert_allclose(probabilities_of(trained, fresh)[:3], probabilities[:3], rtol=1e-4)


def naive_block(params, signal, dilation, activation):
    branch = signal
    for own in (params["first"], params["second"]):
        kernel = own["gain"] * own["direction"] / np.linalg.norm(own["direction"], axis=(0, 1))
        output = np.tile(own["bias"], (len(signal), 1))
        for time, back in itertools.product(range(len(signal)), range(len(kernel))):
            if time >= back * dilation:
                output[time] += branch[time - back * dilation] @ kernel[-1 - back]
        branch = activation(output)
    shortcut = params.get("shortcut")
    return branch + (signal @ shortcut["kernel"] + shortcut["bias"] if shortcut else signal)


def random_like(shapes):
    rng = np.random.default_rng(0)
    return jax.tree.map(lambda leaf: rng.normal(size=leaf.shape), shapes)


def test_the_tcn_equals_a_naive_loop_over_the_true_samples():
    """The last block's kernel reaches further back than the clip is long."""
    model, batch = model_of(TCN(blocks=5, filters=3, kernel=3)), rhythms(0)
    weights = random_like(jax.eval_shape(model.init, KEY, batch.inputs, batch.lengths))
    weights["input"] = {"mean": 0.0, "deviation": 1.0}
    encode = jax.jit(
        lambda: model.apply(weights, batch.inputs, batch.lengths, method="encode").last
    )
    for row, found in enumerate(encode()[:3, 0]):
        signal = np.concatenate(batch.inputs[row, : LENGTHS[row]], axis=1).T
        for number, own in enumerate(weights["params"]["encoder"].values()):
            signal = naive_block(own, signal, 2**number, lambda x: x.clip(0)).clip(0)
        np.testing.assert_allclose(found, signal.mean(axis=0), rtol=1e-4, atol=1e-5)


def test_a_block_takes_other_activations():
    block = CausalBlock(3, 2, 2, activation=nn.tanh, after_sum=None)
    signal = np.random.default_rng(1).normal(size=(1, 9, 3))
    weights = random_like(jax.eval_shape(block.init, KEY, signal))
    expected = naive_block(weights["params"], signal[0], 2, np.tanh)
    np.testing.assert_allclose(jax.jit(block.apply)(weights, signal)[0], expected, atol=1e-5)


def naive_dilations(samples):
    spaced = np.floor(2 ** np.linspace(0, np.log2((samples - 1) / 8), 32)).astype(int).tolist()
    counts = {dilation: spaced.count(dilation) * 119 // 32 for dilation in spaced}
    for dilation in itertools.islice(itertools.cycle(counts), 119 - sum(counts.values())):
        counts[dilation] += 1
    return counts


def naive_convolution(series, raised, dilation):
    padded = np.pad(series, 4 * dilation)
    taps = (padded[tap * dilation :][: len(series)] for tap in range(9))
    return sum((2 if tap in raised else -1) * own for tap, own in enumerate(taps))


def test_minirocket_equals_a_naive_loop():
    rng, lengths = np.random.default_rng(0), np.array([40, 25, 40])
    signal = rng.normal(size=(3, 40, 3)) * (np.arange(40) < lengths[:, None])[..., None]
    counts = naive_dilations(40)
    subsets = np.asarray(jax.jit(rocket.draw_subsets, static_argnums=(1, 2))(KEY, len(counts), 3))
    assert set(subsets.sum(axis=-1).ravel()) == {1, 2, 3}
    chosen = rng.integers(2, size=subsets.shape[:2])
    biases = np.asarray(jax.jit(rocket.fit_biases)(signal, lengths, subsets, chosen))
    # Off the fitted values, which can equal an output and so leave the count to rounding.
    shares = np.asarray(jax.jit(rocket.shares_above)(signal, lengths, subsets, biases + 1e-3))
    number, first = 0, 0
    for d, (dilation, count) in enumerate(counts.items()):
        for k, raised in enumerate(itertools.combinations(range(9), 3)):
            outputs = [
                naive_convolution(own[:length] @ subsets[d, k], raised, dilation)
                for own, length in zip(signal, lengths, strict=True)
            ]
            quantiles = (number + 1 + np.arange(count)) * (1 + 5**0.5) / 2 % 1
            own = np.quantile(outputs[chosen[d, k]], quantiles)
            np.testing.assert_allclose(biases[first : first + count, k], own, atol=1e-4)
            if (d + k) % 2:
                outputs = [output[4 * dilation : -4 * dilation] for output in outputs]
            above = [(x[:, None] > own + 1e-3).sum(axis=0) / max(len(x), 1) for x in outputs]
            np.testing.assert_allclose(shares[:, first : first + count, k], above, atol=1e-6)
            number += count
        first += count
    assert number == shares[0].size == 9996


@pytest.mark.parametrize(("seconds", "rate"), [(1, 16), (3, 500), (60, 256)])
def test_minirocket_has_9996_features_at_any_length(seconds, rate):
    layout, clip = rocket.Layout.of(seconds * rate), np.zeros((1, seconds, 2, rate), np.float32)
    assert dict(zip(*layout, strict=True)) == naive_dilations(seconds * rate)
    weights = jax.eval_shape(model_of(MiniRocket(), seconds, rate).init, KEY, clip, np.ones(1, int))
    assert weights["params"]["encoder"]["dense"]["kernel"].shape == (9996, 256)


def test_minirocket_is_fitted_to_the_first_batch_without_its_padding():
    model, batch = model_of(MiniRocket(units=8)), rhythms(0)
    batch.inputs[8:] = 0
    fitted = steps.initial_weights(model, batch, KEY, 0.0, 0.5)["fitted"]["encoder"]
    assert np.all(fitted["biases"] != 0)
    signal = 2 * batch.inputs[:8].swapaxes(2, 3).reshape(8, -1, 2)
    shares = jax.jit(rocket.shares_above)(
        signal, RATE * batch.lengths[:8], fitted["subsets"], fitted["biases"]
    )
    shares = np.asarray(shares).reshape(8, -1)
    assert abs(shares.mean() - 0.5) < 0.1
    expected = shares.mean(axis=0), shares.std(axis=0).clip(0.01)
    np.testing.assert_allclose(fitted["scale"], expected, atol=1e-5)
