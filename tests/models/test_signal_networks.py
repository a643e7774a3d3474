"""EEGNet and the Deep and Shallow ConvNets."""

import functools

import jax
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from eegjax import UserError
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.waveform import Waveform
from eegjax.models.base import Model
from eegjax.models.convnets import DeepConvNet, ShallowConvNet, TemporalSpatial
from eegjax.models.eegnet import EEGNet, FirstBlock
from eegjax.models.signal_layers import elu

SIGNAL = np.random.default_rng(0).normal(1, 2, (4, 21, 3)).astype(np.float32)
KEY = np.zeros(2, np.uint32)


def form(rate, seconds=4):
    return ClipFormat("detection", ("a", "b"), ("C3",) * 18, seconds, waveform=Waveform(rate))


def drawn(shapes):
    rng = np.random.default_rng(1)
    return jax.tree.map(lambda leaf: rng.normal(size=leaf.shape).astype(np.float32), shapes)


@functools.cache
def full_size(architecture):
    clip = np.zeros((1, *form(256).shape), np.float32)
    return jax.eval_shape(Model(architecture, form(256)).init, KEY, clip, np.ones(1, int))["params"]


@pytest.mark.parametrize(
    ("architecture", "count"), [(EEGNet(), 512), (DeepConvNet(), 1600), (ShallowConvNet(), 2480)]
)
def test_feature_counts(architecture, count):
    assert full_size(architecture)["head"]["dense"]["kernel"].shape == (count, 1)


@pytest.mark.parametrize(
    ("architecture", "limits"),
    [
        (EEGNet(), {"first/spatial": 1, "dense/kernel": 0.5}),
        (ShallowConvNet(), {"first/temporal": 2, "first/spatial": 2, "dense/kernel": 1}),
        (
            DeepConvNet(),
            {"first/temporal": 2, "first/spatial": 2, "dense/kernel": 1}
            | {f"conv_{block}/kernel": 2 for block in (1, 2, 3)},
        ),
    ],
)
def test_max_norm_shrinks_the_units_over_their_limit_and_nothing_else(architecture, limits):
    params = drawn(full_size(architecture))
    params["encoder"]["first"]["spatial"][..., 0] *= 1e-3
    after = jax.tree.leaves(jax.jit(architecture.constrained)(params))
    for (path, old), new in zip(jax.tree.leaves_with_path(params), after, strict=True):
        limit = limits.get("/".join(part.key for part in path[-2:]), np.inf)
        norms = np.linalg.norm(old.reshape(-1, old.shape[-1]), axis=0)
        np.testing.assert_allclose(new, old * np.minimum(limit / norms, 1), rtol=1e-4)


@pytest.mark.parametrize(("train", "channels"), [(True, 3), (False, 3), (True, 6)])
def test_the_folded_first_block_equals_its_layers_in_turn(train, channels):
    signal = np.dstack([SIGNAL, SIGNAL[::-1]])[..., :channels]
    block, weights = FirstBlock(2, 4, 0.0), np.array([1, 2, 0, 1.0])
    own = drawn(jax.eval_shape(functools.partial(block.init, train=False), KEY, signal, weights))
    own["batch_stats"] = jax.tree.map(np.abs, own["batch_stats"])
    own["batch_stats"]["temporal_norm"]["steps"] = np.float32(0)
    own["batch_stats"]["spatial_norm"]["steps"] = np.float32(5000)
    apply = jax.jit(functools.partial(block.apply, train=train, mutable=["batch_stats"]))
    found, changed = apply(own, signal, weights)

    def norm(values, name, decay):
        kept, real = own["batch_stats"][name], values[weights > 0].reshape(-1, values.shape[-1])
        used = {"mean": real.mean(axis=0), "var": real.var(axis=0)} if train else kept
        for moment in ("mean", "var"):
            running = decay * kept[moment] + (1 - decay) * used[moment]
            np.testing.assert_allclose(changed["batch_stats"][name][moment], running, rtol=1e-4)
        scaled = (values - used["mean"]) / np.sqrt(used["var"] + 1e-3)
        return scaled * own["params"][name]["scale"] + own["params"][name]["bias"]

    windows = sliding_window_view(np.pad(signal, ((0, 0), (1, 2), (0, 0))), 4, axis=1)
    values = norm(windows @ own["params"]["temporal"][:, 0], "temporal_norm", 0)
    values = (values.repeat(2, axis=-1) * own["params"]["spatial"][:, 0]).sum(axis=2)
    values = norm(values, "spatial_norm", 0.99)
    values = np.where(values > 0, values, np.expm1(values))
    np.testing.assert_allclose(found, values[:, :20].reshape(4, 5, 4, 4).mean(axis=2), atol=1e-4)


def test_the_elu_and_its_slope_are_jaxs():
    values = np.array([-200, -3, -1e-3, 0, 0.5, 200], np.float32)
    both = (jax.jit(jax.vmap(jax.value_and_grad(own)))(values) for own in (elu, jax.nn.elu))
    np.testing.assert_allclose(*both, atol=2e-7)


def test_the_folded_convolution_equals_the_two_in_turn():
    layer = TemporalSpatial(2, 5)
    own = drawn(jax.eval_shape(layer.init, KEY, SIGNAL))
    filtered = sliding_window_view(SIGNAL, 5, axis=1) @ own["params"]["temporal"][:, 0]
    expected = np.tensordot(filtered, own["params"]["spatial"], 2)
    np.testing.assert_allclose(jax.jit(layer.apply)(own, SIGNAL), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("architecture", "least"), [(EEGNet(), 32), (DeepConvNet(), 441), (ShallowConvNet(), 99)]
)
def test_too_few_samples_are_refused(architecture, least):
    architecture.check_format(form(least, 1))
    with pytest.raises(UserError, match=f"needs {least} samples"):
        architecture.check_format(form(least - 1, 1))
