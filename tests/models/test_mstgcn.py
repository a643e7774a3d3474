import itertools

import jax
import numpy as np
import pytest
import scipy.sparse.csgraph
import scipy.special

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods.base import encode
from eegjax.models import mstgcn
from eegjax.models.base import Model
from tests.builders import CHANNELS, CLASSES, random_batch


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def drawn(rng, init, *inputs):
    shapes = jax.eval_shape(init, jax.random.key(0), *inputs)
    return jax.tree.map(lambda leaf: rng.normal(0, 0.5, leaf.shape).astype(np.float32), shapes)


def test_the_fixed_terms_are_chebyshev_polynomials_of_the_spectrum(rng):
    adjacency = rng.random((4, 4))
    adjacency += adjacency.T
    values, vectors = np.linalg.eigh(scipy.sparse.csgraph.laplacian(adjacency))
    scaled = 2 * values / values.max() - 1
    expected = [vectors * scipy.special.eval_chebyt(k, scaled) @ vectors.T for k in range(4)]
    found = jax.jit(lambda own: mstgcn.chebyshev(mstgcn.fixed_support(own), 4))(adjacency)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_attention_against_its_equations(rng):
    x, module = rng.normal(size=(1, 4, 3, 5)), mstgcn.Attention()
    own = drawn(rng, module.init, x)["params"]
    left = np.array([sum(x[0, t, v] * own["u1"][v] for v in range(3)) for t in range(4)])
    right = np.array([[x[0, t, v] @ own["u3"] for t in range(4)] for v in range(3)])
    scores = scipy.special.expit(left @ own["u2"] @ right + own["b"]) @ own["w"]
    found = jax.jit(module.apply)({"params": own}, x)[0]
    np.testing.assert_allclose(found, scipy.special.softmax(scores, axis=0), atol=1e-5)


def test_the_graph_loss_against_loops_and_without_filler_rows(rng):
    x, direction = rng.normal(size=(3, 2, 3, 5)), rng.normal(size=5)
    apart = np.abs(x[:, :, :, None] - x[:, :, None])
    graphs = scipy.special.softmax(apart @ direction / 5, axis=2)
    expected = 0
    for t, i, j in itertools.product(range(2), range(3), range(3)):
        mean = graphs[:2, t, i, j].mean()
        expected += np.sum(apart[:2, :, i, j].mean(axis=(0, 1)) ** 2) * mean + mean**2
    loss = jax.jit(lambda d, w: mstgcn.graph_loss(d, mstgcn.learned_graph(d, direction), w))
    np.testing.assert_allclose(loss(apart, np.array([1.0, 1.0, 0.0])), expected, rtol=1e-5)


def test_descent_helps_the_patient_head_and_makes_the_encoder_hinder_it(rng):
    batch = random_batch([3] * 4, groups=2)
    model = Model(mstgcn.MSTGCN(units=4), ClipFormat("classification", CLASSES, CHANNELS, 3), 2)
    params = drawn(rng, model.init, batch.inputs, batch.lengths)["params"]["encoder"]

    @jax.jit
    @jax.value_and_grad
    def patient_loss(own):
        weights = {"params": {"encoder": own}, "input": {"mean": 0.0, "deviation": 1.0}}
        return encode(model, weights, batch)[1]["losses"]["patient"]

    slopes = jax.tree.map(np.asarray, patient_loss(params)[1])

    def true_slope_over_used(part):
        norm = np.sqrt(sum((leaf**2).sum() for leaf in jax.tree.leaves(slopes[part])))
        ends = [
            jax.tree.map(lambda p, g, s=step: p + s * g / norm, params[part], slopes[part])
            for step in (1e-3, -1e-3)
        ]
        ahead, behind = (patient_loss(params | {part: end})[0] for end in ends)
        return (ahead - behind) / 2e-3 / norm

    assert true_slope_over_used("adversary") == pytest.approx(1, rel=0.05)
    for view in ("learned", "fixed"):
        assert true_slope_over_used(view) == pytest.approx(-1 / 0.01, rel=0.05)
