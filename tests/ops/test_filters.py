import jax
import numpy as np
import pytest

from eegjax.ops import filters

SIGNAL = np.random.default_rng(0).normal(1, 1, (2, 23, 3)).astype(np.float32)


@pytest.mark.parametrize("taps", [4, 5, 30])
def test_depthwise_is_a_padded_correlation(taps):
    kernel = np.random.default_rng(1).normal(size=(taps, 3))
    padded = np.pad(SIGNAL, ((0, 0), ((taps - 1) // 2, taps // 2), (0, 0)))
    expected = sum(kernel[i] * padded[:, i : i + 23] for i in range(taps))
    np.testing.assert_allclose(jax.jit(filters.depthwise)(SIGNAL, kernel), expected, atol=1e-5)


@pytest.mark.parametrize("taps", [1, 4, 31])
def test_banded_is_a_padded_correlation_summed_over_the_filters(taps):
    kernel = np.random.default_rng(1).normal(size=(taps, 3, 2))
    padded = np.pad(SIGNAL, ((0, 0), ((taps - 1) // 2, taps // 2), (0, 0)))
    expected = sum(padded[:, i : i + 23] @ kernel[i] for i in range(taps))
    np.testing.assert_allclose(jax.jit(filters.banded)(SIGNAL, kernel), expected, atol=1e-4)


def test_overlapping_pools():
    expected = np.stack([SIGNAL[:, t : t + 6].mean(axis=1) for t in range(0, 18, 2)], axis=1)
    found = jax.jit(filters.mean_pool, static_argnums=(1, 2))(SIGNAL, 6, 2)
    np.testing.assert_allclose(found, expected, atol=1e-6)
