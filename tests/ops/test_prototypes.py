import jax
import numpy as np

from eegjax.ops import prototypes


def test_prototypes_start_at_their_classes():
    features = np.array([[3.0, 0], [1, 0], [0, 2], [5, 5]])
    member = np.array([[1.0, 0], [1, 0], [0, 1], [0, 0]])
    found = jax.jit(prototypes.class_directions)(features, member)
    np.testing.assert_allclose(found, np.array([[1, -1], [-1, 1]]) / 2**0.5, atol=1e-6)


def test_exploring_nothing_and_normalising_zeros_stay_finite():
    def loss(features):
        logits = prototypes.cosine_logits(features, np.eye(2))
        return prototypes.exploration(logits, prototypes.confident(logits, 0.3))

    value, slope = jax.jit(jax.value_and_grad(loss))(np.array([[0.0, 0], [1, -1]]))
    assert value == 0
    assert not slope.any()
