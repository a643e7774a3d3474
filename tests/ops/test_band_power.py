import itertools

import jax
import numpy as np
import pytest
import scipy.signal

from eegjax.ops.band_power import EDGES, band_powers


@pytest.mark.parametrize(("rate", "bands"), [(500, 8), (250, 8), (125, 5), (16, 1)])
def test_they_are_scipys_periodogram_summed_below_nyquist(rate, bands):
    seconds = np.random.default_rng(0).normal(3, 2, (3, rate)).astype(np.float32)
    seconds[2] = 0
    hertz, density = scipy.signal.periodogram(seconds[:2], rate, "hann")
    expected = [
        density[:, (low <= hertz) & (hertz < min(high, rate / 2))].sum(axis=1)
        for low, high in itertools.pairwise(EDGES[: bands + 1])
    ]
    found = jax.jit(band_powers)(seconds)
    np.testing.assert_allclose(found[:2], np.log10(expected).T, atol=1e-4)
    assert np.isfinite(found).all()
