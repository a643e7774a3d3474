"""The hand-written gradients against autodiff of the plain cell."""

import jax
import numpy as np
import pytest

from eegjax.ops import dcgru, dcgru_batched, dcgru_spectral, diffusion

RNG = np.random.default_rng(0)
CLIPS, STEPS, NODES, INPUTS, UNITS = 3, 4, 5, 6, 2
DATA = RNG.normal(size=(CLIPS, STEPS, NODES, INPUTS))
PROBE = RNG.normal(size=(CLIPS, STEPS, NODES, UNITS))
GRAPHS = RNG.uniform(size=(CLIPS, NODES, NODES))


def random_layers(matrices):
    shapes = [(2 * UNITS,), (UNITS,)]
    return [
        dcgru.CellWeights(
            *(
                RNG.normal(0, 0.4, s)
                for out in shapes
                for s in [(matrices, size + UNITS, *out), out]
            )
        )
        for size in (INPUTS, UNITS)
    ]


def plain(bases):
    def layers(weights, states):
        for own in weights:
            states = jax.vmap(dcgru.layer, (None, 0, 0))(own, bases, states)
        return states

    return layers


def routes(name, bfloat16=False):
    if name == "batched":
        bases = jax.vmap(diffusion.random_walk_basis, (0, None))(GRAPHS, 2)
        return plain(bases), lambda w, x: dcgru_batched.layers(w, bases, x, bfloat16), 5
    basis = diffusion.chebyshev_basis(GRAPHS[0], 2)
    spectrum = dcgru_spectral.eigenbasis(basis)
    bases = np.stack([basis] * CLIPS)
    return plain(bases), lambda w, x: dcgru_spectral.layers(w, *spectrum, x, bfloat16), 3


def outputs(layers, weights, argnums, steps=STEPS):
    def loss(weights, inputs):
        states = layers(weights, inputs)
        return (states * PROBE[:, :steps]).sum(), states

    return jax.tree.leaves(jax.jit(jax.grad(loss, argnums, has_aux=True))(weights, DATA[:, :steps]))


@pytest.mark.parametrize(
    ("argnums", "steps"),
    [(0, STEPS), ((0, 1), STEPS), ((0, 1), 1)],
    ids=["weights", "inputs too", "one step"],
)
@pytest.mark.parametrize("name", ["batched", "spectral"])
def test_states_and_gradients_are_the_plain_cells(name, argnums, steps):
    with jax.enable_x64():
        slow, fast, matrices = routes(name)
        weights = random_layers(matrices)
        both = (outputs(route, weights, argnums, steps) for route in (fast, slow))
        for ours, theirs in zip(*both, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["batched", "spectral"])
def test_bfloat16_products_round_but_stay_close(name):
    slow, fast, matrices = routes(name, bfloat16=True)
    weights = random_layers(matrices)
    for ours, theirs in zip(outputs(fast, weights, 0), outputs(slow, weights, 0), strict=True):
        assert 1e-5 < np.abs(ours - theirs).max() / np.abs(theirs).max() < 0.05
