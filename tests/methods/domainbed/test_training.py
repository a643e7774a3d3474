"""What all fifteen must do."""

import itertools

import jax
import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.feed.clip_feed import Drawing, make_feed
from eegjax.methods import METHODS
from eegjax.methods.domainbed.base import DomainMethod
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.runs.settings import parse_entry
from eegjax.runtime import steps
from tests.builders import CHANNELS, clips_of, random_batch, recording
from tests.methods.domainbed.oracle import (
    GROUPS,
    KEY,
    MODEL,
    OPTIMIZER,
    PATIENTS,
    batch_of,
    first_state,
    stepped,
)

NAMES = [name for name, method in METHODS.items() if issubclass(method, DomainMethod)]
# Weights of 100 from the tenth step on would leave these runs no time to learn.
CHANGES = {
    "cdann": {"adversary_units": 8},
    "ib_erm": {"weight": 0.1},
    "ib_irm": {"weight": 1.0, "bottleneck_weight": 0.1},
    "irm": {"weight": 1.0},
}


def test_jit_cannot_take_one_method_for_another():
    assert len(NAMES) == 15
    structures = (jax.tree.structure(method()) for method in METHODS.values())
    assert not any(a == b for a, b in itertools.combinations(structures, 2))


@pytest.mark.parametrize("name", NAMES)
def test_it_learns_from_a_few_of_the_domains_at_a_time(name):
    method, rng = METHODS[name](**CHANGES.get(name, {})), np.random.default_rng(0)
    state, fresh = first_state(method), batch_of(1000, gap=3.0)

    def accuracy(state):
        logits = method.predict(MODEL, state.weights, fresh).logits
        return np.mean(np.argmax(logits, axis=1) == fresh.labels)

    assert accuracy(state) < 0.7
    for seed in range(100):
        numbers = np.sort(rng.permutation(PATIENTS)[:GROUPS])
        update = stepped(method, state, batch_of(seed, numbers, gap=3.0))
        state = update.state
    assert accuracy(state) > 0.9
    assert state.weights["batch_stats"]["encoder"]["seen"] == 100 and "own" in update.logs


@pytest.fixture(scope="module")
def detector():
    form = ClipFormat("detection", ("background", "seizure"), CHANNELS, 2)
    model, batch = Model(DCRNN(units=4, layers=1), form, 4), random_batch([2] * 8, 4, bins=100)
    return model, steps.initial_weights.eval_shape(model, batch, KEY, 0.0, 1.0), batch


@pytest.mark.parametrize("name", NAMES)
def test_it_builds_on_a_dcrnn_detector(name, detector):
    method, (model, weights, batch) = METHODS[name](), detector
    state = steps.init.eval_shape(method, model, OPTIMIZER, weights, batch, KEY)
    update = steps.update.eval_shape(method, model, OPTIMIZER, state, batch, KEY, 1.0)
    before, after = (
        jax.tree.map(lambda x: (x.shape, x.dtype), own) for own in (state, update.state)
    )
    assert after == before
    assert {value.shape for value in update.logs.values()} == {()}


@pytest.mark.parametrize(
    ("name", "patients", "message"),
    [("mldg", "ab", "needs 3 environments or more.*gives 2"), ("coral", "a", "one environment")],
)
def test_too_few_domains_are_refused(name, patients, message, tmp_path):
    clips = clips_of([recording(tmp_path, f"{patient}_1", seconds=16) for patient in patients])
    (stage,) = METHODS[name]().stages()
    with pytest.raises(UserError, match=message):
        make_feed(clips, np.arange(len(clips)), stage.grouping, Drawing(8, False, False, (0,)))


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("mldg", "groups", 2),
        ("sand_mask", "threshold", 1.0),
        ("irm", "switch", 500),
        ("sd", "environments", "site"),
    ],
)
def test_settings_that_cannot_work_are_refused(name, key, value):
    with pytest.raises(UserError, match=f"method.{key} cannot be"):
        parse_entry("method", {"name": name, key: value})
