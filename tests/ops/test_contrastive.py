import jax
import numpy as np

from eegjax.ops import contrastive

KEY = jax.random.key(0, impl="unsafe_rbg")  # compiles sooner than the default


def test_crops_nest_and_take_every_length():
    samples = np.array([4, 4, 2])
    draw = jax.jit(lambda step: contrastive.nested_crops(jax.random.fold_in(KEY, step), samples))
    starts, lengths = np.moveaxis(np.array([draw(step) for step in range(400)]), 0, -2)
    ends = starts + lengths
    assert ((starts[0] >= 0) & (starts[0] <= starts[1]) & (starts[1] < ends[1])).all()
    assert ((ends[1] <= ends[0]) & (ends[0] <= samples)).all()
    np.testing.assert_array_equal(lengths[..., 0], lengths[..., 1])
    np.testing.assert_allclose(np.bincount(lengths[1, :, 0])[1:] / 400, [0.25] * 4, atol=0.07)
    assert len(set(zip(*lengths[..., 0], strict=True))) == 10
    assert set(starts[0, :, 0]) == {0, 1, 2, 3} and (starts[1] > starts[0]).any()


def test_spans_and_negatives_keep_to_the_true_steps():
    seen = np.tile(np.arange(40) < 30, (200, 1))
    spans = jax.jit(lambda chance: contrastive.masked_spans(KEY, seen, chance, 3))
    for row in np.asarray(spans(0.0)):
        np.testing.assert_array_equal(np.flatnonzero(row), np.arange(row.argmax(), 30)[:3])
    assert abs(np.asarray(spans(0.2))[:, 2:30].mean() - (1 - 0.8**3)) < 0.03

    drawn = np.asarray(jax.jit(lambda: contrastive.other_steps(KEY, seen, 20))())[:, :30]
    assert (drawn.sum(axis=-1) == 20).all()
    np.testing.assert_array_equal(drawn.any(axis=0), (1 - np.eye(30, 40)) * seen[0])


def test_picking_is_cross_entropy_over_cosines():
    rng = np.random.default_rng(0)
    (z, c), drawn = rng.normal(size=(2, 4, 3)), rng.integers(3, size=(4, 4))
    losses = jax.jit(contrastive.picking_loss)(z[None], c[None], drawn[None], 0.5)[0]
    for step, loss in enumerate(np.asarray(losses)):
        candidates = np.array([c[step], *z.repeat(drawn[step], axis=0)])
        cosines = (
            candidates @ z[step] / np.linalg.norm(candidates, axis=1) / np.linalg.norm(z[step])
        )
        expected = np.log(np.exp(cosines / 0.5).sum()) - cosines[0] / 0.5
        np.testing.assert_allclose(loss, expected, rtol=1e-4)
