"""Skipping the steps past each clip's end changes the work and not the result."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from eegjax.models.base import Inputs
from eegjax.models.dcrnn import DCRNN
from eegjax.ops import ragged
from eegjax.ops.dcgru import CellWeights
from eegjax.ops.sequences import within
from tests.builders import CHANNELS

LENGTHS = np.array([2, 5, 1])


def test_a_step_takes_the_narrowest_width_that_holds_the_running_clips():
    def step(narrow):
        own = narrow(jnp.ones((2, 10)))
        return own, own.sum()

    narrowed = jax.jit(lambda running: ragged.narrowed(step, running, 10, axis=1))
    for running, width in enumerate([2, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10]):
        rows, total = narrowed(running)
        np.testing.assert_array_equal(rows, [np.arange(10) < width] * 2)
        assert total == 2 * width


@pytest.mark.parametrize(("graph", "matrices"), [("correlation", 5), ("distance", 3)])
def test_states_and_gradients_are_those_of_the_padded_batch(graph, matrices):
    rng = np.random.default_rng(0)
    shapes = (matrices, 6, 4), 4, (matrices, 6, 2), 2
    weights = [CellWeights(*(rng.normal(0, 0.4, shape).astype(np.float32) for shape in shapes))]
    spectra, seen = rng.normal(size=(3, 5, 3, 4)), within(LENGTHS, 5)[:, :, None, None]

    def outputs(skip):
        def states(weights, own):
            found = DCRNN(graph=graph).states(CHANNELS, weights, Inputs(own, own, LENGTHS), skip)
            return found if skip else found * seen

        found, pull = jax.vjp(states, weights, spectra.astype(np.float32))
        return jax.tree.leaves((found, pull(jnp.cos(found))))

    both = (jax.jit(outputs, static_argnums=0)(skip) for skip in (True, False))
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)
