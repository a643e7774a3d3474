import flax.linen as nn
import jax
import numpy as np
import pytest

from eegjax.models.cnn_lstm import composed, pooled_convolution
from eegjax.models.layers import Filters


def folded(layers, images):
    return pooled_convolution(composed(*layers), images)


def in_turn(layers, images):
    values = images[..., None]
    for layer in layers:
        convolve = nn.Conv(len(layer.bias), layer.kernel.shape[:2], padding="VALID")
        values = convolve.apply({"params": layer._asdict()}, values)
    window = (min(2, values.shape[2]), 2)
    return nn.max_pool(values, window, window)


@pytest.mark.parametrize(("channels", "heights"), [(9, (3, 3)), (4, (3, 2)), (1, (1, 1))])
def test_the_folded_layers_equal_two_convolutions_and_a_pool(channels, heights):
    rng = np.random.default_rng(0)
    images = rng.normal(size=(2, 3, channels, 11))
    layers = [
        Filters(rng.normal(size=(height, 3, inputs, 4)), rng.normal(size=4))
        for height, inputs in zip(heights, (1, 4), strict=True)
    ]

    def outputs(route):
        result, pull = jax.vjp(route, layers, images)
        return jax.tree.leaves((result, pull(jax.numpy.cos(result))))

    with jax.enable_x64():
        both = [jax.jit(outputs, static_argnums=0)(route) for route in (folded, in_turn)]
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
