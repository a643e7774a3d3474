import jax
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from eegjax.ops.patches import patches, sliding_max

SIGNAL = np.random.default_rng(0).normal(size=(2, 23, 3)).astype(np.float32)


def windows(size, stride):
    return sliding_window_view(SIGNAL, size, axis=1)[:, ::stride].swapaxes(2, 3)


@pytest.mark.parametrize(("size", "stride"), [(3, 2), (3, 3), (11, 4)])
def test_patches(size, stride):
    found = jax.jit(lambda x: patches(x, size, stride))(SIGNAL)
    np.testing.assert_array_equal(found, windows(size, stride))


@pytest.mark.parametrize(("size", "stride"), [(8, 2), (4, 4)])
def test_sliding_max(size, stride):
    found = jax.jit(lambda x: sliding_max(x, size, stride))(SIGNAL)
    np.testing.assert_array_equal(found, windows(size, stride).max(axis=2))
