import jax
import numpy as np

from eegjax.data.clips import rises
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Model
from eegjax.models.scalp import ScalpNetwork, interference, masked, thinned


def test_it_ignores_gains_filters_the_order_of_channels_and_flat_ones():
    rng = np.random.default_rng(0)
    form = ClipFormat("detection", ("a", "b"), tuple("abcd"), 12, rises=rises.Rises())
    model, clip = Model(ScalpNetwork(units=8), form), rng.normal(size=(1, *form.shape))
    weights = jax.tree.map(
        lambda leaf: rng.normal(0, 0.3, leaf.shape),
        jax.eval_shape(model.init, jax.random.key(0), clip, np.full(1, 12)),
    )
    logit = jax.jit(lambda own: model.apply(weights, own, np.full(1, 12))[0, 1])
    filtered = clip + np.tile(rng.normal(size=(4, rises.BANDS)), 2)
    padded = np.concatenate([np.full_like(clip, rises.FLAT), clip[:, :, ::-1]], axis=2)
    padded[0, 6:, 0, : rises.BANDS] = 3  # comes alive half-way
    np.testing.assert_allclose([logit(filtered), logit(padded)], logit(clip), atol=1e-4)
    assert logit(np.full_like(clip, rises.FLAT)) == -10
    clip_with_a_rise = clip + (np.arange(2 * rises.BANDS) < 5)
    assert abs(logit(clip_with_a_rise) - logit(clip)) > 0.01


def test_thinning_leaves_two_live_channels_or_more():
    live = np.tile(np.arange(18) < [[2], [14]], (500, 1))
    kept = np.asarray(thinned(jax.random.key(0), live, 0.5))
    assert not (kept & ~live).any() and kept.sum(axis=1).min() == 2
    assert 0.4 < (kept[1::2].sum(axis=1) < 14).mean() < 0.55


def test_masking_adds_one_power_to_the_level_and_to_the_background():
    level, background, steady = 50.0, 2.0, 6.0
    own = masked(np.log(np.array([level / background])) / 2, steady / background)
    np.testing.assert_allclose(own, np.log((level + steady) / (background + steady)) / 2, 1e-6)
    drawn = np.asarray(interference(jax.random.key(0), 400, 2, 0.25))
    assert 0.2 < drawn.any(axis=(1, 2, 3)).mean() < 0.3
