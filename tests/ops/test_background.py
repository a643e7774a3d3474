import jax
import jax.numpy as jnp
import numpy as np
import scipy.special

from eegjax.ops.background import subtract_background

RNG = np.random.default_rng(0)
DIRECTION = RNG.normal(size=5)
SEGMENTS = (RNG.normal(size=(40, 3, 5)) + 3 * RNG.normal(size=(3, 5))).astype(np.float32)


@jax.jit
def subtract(segments, background=None):
    return subtract_background(lambda z: jnp.array([0, z @ DIRECTION - 1]), segments, background)


def algorithm_1(z):
    differences, predicted = np.zeros(z.shape), np.zeros(z.shape[:2])
    for c in range(z.shape[1]):
        e, n = z[0, c], 1
        for k in range(1, len(z)):
            if predicted[k - 1, c] < 0.5:
                e, n = (e * n + z[k - 1, c]) / (n + 1), n + 1
            differences[k, c] = z[k, c] - e
            predicted[k, c] = scipy.special.expit(differences[k, c] @ DIRECTION - 1)
    return differences, predicted


def test_it_equals_a_plain_loop_over_the_papers_algorithm():
    _, differences, logits = subtract(SEGMENTS)
    expected, predicted = algorithm_1(SEGMENTS)
    assert 0.1 < (predicted > 0.5).mean() < 0.9
    np.testing.assert_allclose(differences, expected, atol=1e-5)
    np.testing.assert_allclose(scipy.special.softmax(logits, -1)[..., 1], predicted, atol=1e-5)


def test_chunks_give_the_same_result():
    background, found = None, []
    for chunk in np.split(SEGMENTS, [1, 14, 27]):
        background, _, logits = subtract(chunk, background)
        found.append(logits)
    whole, _, logits = subtract(SEGMENTS)
    np.testing.assert_allclose(np.concatenate(found), logits, atol=1e-6)
    np.testing.assert_array_equal(background.size, whole.size)
