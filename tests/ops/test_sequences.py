import jax
import numpy as np
import pytest

from eegjax.ops import sequences

LENGTHS = np.array([4, 1, 3])


@pytest.mark.parametrize("steps", [1, 2, 4])
def test_steps_from_the_end_and_their_gradient_are_a_loops(steps):
    rng = np.random.default_rng(0)
    values, probe = (rng.normal(size=s).astype(np.float32) for s in [(3, 4, 2), (steps, 3, 2)])
    expected, gradient = np.zeros_like(probe), np.zeros_like(values)
    for clip, length in enumerate(LENGTHS):
        values[clip, length:] = np.nan
        for back in range(min(steps, length)):
            expected[back, clip] = values[clip, length - 1 - back]
            gradient[clip, length - 1 - back] = probe[back, clip]
    found, pull = jax.vjp(lambda own: sequences.from_the_end(own, LENGTHS, steps), values)
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(pull(probe)[0], gradient)
