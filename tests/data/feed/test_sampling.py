import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.feed.clip_feed import Drawing, Grouping, make_feed
from eegjax.data.feed.environments import assign_environments
from eegjax.data.feed.sampling import PADDING, GroupSampler, Sampler
from tests.builders import clips_of, recording

LABELS = np.array([0] * 70 + [1] * 10 + [0] * 5 + [1] * 15)
PLACES = np.array([0] * 80 + [1] * 12 + [2] * 8)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def clips(tmp_path):
    gains = {"a": 1, "b": 30, "c": 1.1, "d": 33, "held": 1000}
    return clips_of(
        [recording(tmp_path, name, [(0, 12, "fnsz")], gain=gain) for name, gain in gains.items()],
        participants={name: {"site": site} for name, site in zip("abcd", "xxxy", strict=True)},
    )


def test_a_plain_epoch_has_each_clip_once(rng):
    epoch = Sampler(np.arange(100) + 7, LABELS, 16, balanced=False).epoch(rng)
    assert sorted(epoch.indices.flat) == [PADDING] * 12 + list(range(7, 107))
    assert epoch.weights.sum() == 100


def test_a_balanced_epoch_has_every_seizure_and_as_much_background(rng):
    drawn = Sampler(np.arange(100), LABELS, 10, balanced=True).epoch(rng).indices.ravel()
    assert len(set(drawn)) == 50 and abs(LABELS[drawn].sum() - 25) <= 1


@pytest.mark.parametrize("class_balanced", [False, True])
def test_blocks_hold_one_environment_and_weights_restore_the_data(rng, class_balanced):
    everything = np.arange(100)
    sampler = GroupSampler(
        everything, LABELS, 12, False, PLACES, everything // 4, 2, class_balanced
    )
    indices, weights = map(
        np.concatenate, zip(*(sampler.epoch(rng) for _ in range(300)), strict=True)
    )
    blocks = PLACES[indices].reshape(-1, 2, 6)
    assert (blocks == blocks[:, :, :1]).all() and (blocks[:, 0] != blocks[:, 1]).all()
    assert np.average(LABELS[indices], weights=weights) == pytest.approx(0.25, abs=0.02)
    share = LABELS[indices][PLACES[indices] == 0].mean()
    assert share == pytest.approx(0.5 if class_balanced else 0.125, abs=0.02)
    counts = LABELS[indices[: sampler.steps_per_epoch]].reshape(-1, 2, 6).sum(axis=-1)
    assert np.ptp(counts[blocks[: len(counts), :, 0] == 0]) <= 1
    for block in (indices // 4).reshape(-1, 6)[:100]:
        assert len(set(block[:3]) & set(block[3:])) <= 1


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("kmeans", ["ac", "bd"]), ("patient", list("abcd")), ("column:Site", ["abc", "d"])],
)
def test_environments(clips, rng, kind, expected):
    described = assign_environments(clips, np.arange(40), kind, 2, rng).describe(clips)
    assert sorted("".join(entry["patients"]) for entry in described) == expected


def test_random_environments_are_even(clips, rng):
    of_clip = assign_environments(clips, np.arange(40), "random", 2, rng).of_clip
    assert np.bincount(of_clip + 1).tolist() == [10, 20, 20]


def test_a_missing_column_is_named(clips, rng):
    with pytest.raises(UserError, match="Did you mean site"):
        assign_environments(clips, np.arange(40), "column:sight", 2, rng)


def test_a_feed_can_start_at_any_step(clips):
    drawing = Drawing(batch_size=8, balanced=True, augment=True, seed=(0,))
    feed = make_feed(clips, np.arange(40), Grouping("patient", 2, False), drawing)
    whole = list(feed.batches(0, 9))
    np.testing.assert_equal(list(feed.batches(4, 9)), whole[4:])
    assert not np.array_equal(whole[0].inputs, whole[feed.sampler.steps_per_epoch].inputs)
