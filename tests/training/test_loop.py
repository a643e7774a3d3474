"""What the loop does beside its steps: reading ahead, reading logs late, saving and stopping."""

import dataclasses
import os
import signal
import threading
from pathlib import Path

import jax
import numpy as np
import pytest

from eegjax import NonFiniteError, UserError, cli
from eegjax.data.clips import cache
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.feed import batches, prefetch
from eegjax.errors import StoppedError
from eegjax.methods import erm
from eegjax.methods.base import Loss, Method, Prediction
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.runs.settings import TrainSettings
from eegjax.runtime import steps
from eegjax.training import checkup, loop

FORM = ClipFormat("detection", ("background", "seizure"), ("C3", "C4"), 2)
MODEL, WEIGHTS = Model(DCRNN(), FORM), {"params": {"level": np.zeros(2, np.float32)}}


@traced
class Level(Method):
    def loss(self, model, weights, batch, key, done):
        error = ((batch.inputs[:, -1, :, 0] - weights["params"]["level"]) ** 2).mean()
        return Loss(error, 0.0, {"supervised": error}, {})

    def predict(self, model, weights, batch):
        return Prediction(batch.inputs[:, -1, :, 0] - weights["params"]["level"])


@dataclasses.dataclass
class InMemory:
    """Stands in for `Latest`."""

    before_saving: object = lambda step: None
    saved: dict = dataclasses.field(default_factory=dict)

    def save(self, step, tree, notes):
        self.before_saving(step)
        self.saved[step] = jax.device_get(tree), notes

    def restore(self, fresh):
        return self.saved[max(self.saved)] if self.saved else (fresh, {})


@pytest.fixture
def feed(tmp_path):
    """Five steps to an epoch."""
    return checkup.noise_feed(tmp_path, FORM, 10, 4)


def run(feed, checkpoints, validate=None):
    settings = TrainSettings(epochs=2, learning_rate=0.1, checkpoint_every_seconds=0)
    outcome = loop.run_stage(
        *(Level(), MODEL, WEIGHTS, feed, settings, checkup.KEY),
        title="train",
        checkpoints=checkpoints,
        validate=validate,
        on_epoch=lambda rows: None,
    )
    return outcome.weights, outcome.state, [row | {"seconds": 0} for row in outcome.history.rows]


def test_every_checkpoint_resumes_exactly(feed):
    expected = run(feed, whole := InMemory())
    assert len(whole.saved) >= 7
    for step, saved in whole.saved.items():
        assert saved[0]["state"].step == step
        np.testing.assert_equal(run(feed, InMemory(saved={step: saved})), expected)


def test_training_goes_on_while_a_checkpoint_is_written(feed, monkeypatch):
    went_on, update, waits = threading.Event(), steps.update, []

    def watched(method, model, optimizer, state, *rest):
        if state.step == 3:
            went_on.set()
        return update(method, model, optimizer, state, *rest)

    monkeypatch.setattr(steps, "update", watched)
    run(feed, InMemory(lambda step: step == 2 and waits.append(went_on.wait(10))))
    assert waits == [True]


def test_a_save_that_fails_in_the_background_ends_the_run(feed):
    def full(step):
        if step == 3:
            raise UserError("no room")

    with pytest.raises(UserError, match="no room"):
        run(feed, checkpoints := InMemory(full))
    assert max(checkpoints.saved) == 2


def test_no_step_after_a_non_finite_one_is_saved(feed, monkeypatch):
    update = steps.update

    def poisoned(method, model, optimizer, state, batch, *rest):
        inputs = batch.inputs * (np.nan if state.step == 2 else 1.0)
        return update(method, model, optimizer, state, batch._replace(inputs=inputs), *rest)

    monkeypatch.setattr(steps, "update", poisoned)
    with pytest.raises(NonFiniteError, match="step 3: the term 'supervised'"):
        run(feed, checkpoints := InMemory())
    assert max(checkpoints.saved) == 2


def test_sigterm_cuts_validation_short_and_the_relaunch_repeats_it(feed):
    scored = []

    def validate(weights, stop=False):
        inputs = batches.in_order(feed.clips, np.arange(20), 4)
        for output in steps.predictions(Level(), MODEL, weights, inputs):
            scored.append(output)
            if stop:
                signal.raise_signal(signal.SIGTERM)
        return {"score": float(scored[-1].logits.sum()), "loss": 0.0}

    with pytest.raises(StoppedError, match="step 4 of 10"):
        run(feed, checkpoints := InMemory(), lambda weights: validate(weights, stop=True))
    assert len(scored) == 1
    np.testing.assert_equal(run(feed, checkpoints, validate), run(feed, InMemory(), validate))


def test_results_come_in_order_whichever_thread_ends_first(monkeypatch):
    monkeypatch.setattr(prefetch, "core_count", lambda: 8)
    second_done = threading.Event()

    def work(item):
        if item == 1:
            second_done.set()
        return second_done.wait(10) and 6 // (3 - item)

    results = prefetch.prefetched(work, range(9))
    assert [next(results) for _ in range(3)] == [2, 3, 6]
    with pytest.raises(ZeroDivisionError):
        next(results)


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="reads Linux's tables")
def test_no_cache_file_stays_in_use_as_windows_could_not_delete_it(feed, tmp_path):
    run(feed, InMemory())
    clip = feed.clips.features(1)
    held = [os.path.realpath(path) for path in Path("/proc/self/fd").iterdir()]
    assert str(tmp_path) not in Path("/proc/self/maps").read_text() + "".join(held)
    np.testing.assert_array_equal(clip, np.load(feed.clips.files[0])[2:])


@pytest.mark.parametrize("read_at", [cache._read_at, cache._seek_and_read], ids=["own", "windows"])
def test_a_cache_file_that_is_cut_short_is_named(feed, monkeypatch, read_at):
    monkeypatch.setattr(cache, "_read_at", read_at)
    path = feed.clips.files[0]
    np.testing.assert_array_equal(cache.read(path, 1, 3, channel=1), np.load(path)[1:, 1:])
    os.truncate(path, path.stat().st_size - 4)
    with pytest.raises(UserError, match=r"0\.npy was damaged"):
        feed.clips.features(1)


@pytest.mark.parametrize(("error", "status", "words"), [(1, 0, "matches"), (2, 1, "DOES NOT")])
def test_the_doctor_finds_a_device_that_computes_otherwise(
    monkeypatch, capsys, error, status, words
):
    update, errors = steps.update, iter([error])

    def first_is_off(*arguments):
        done, factor = update(*arguments), next(errors, 1)
        return done._replace(gradient=jax.tree.map(lambda g: factor * g, done.gradient))

    monkeypatch.setattr(steps, "update", first_is_off)
    monkeypatch.setattr(steps, "initial_weights", lambda *_: WEIGHTS)
    monkeypatch.setattr(checkup, "FULL_SIZE", FORM)
    monkeypatch.setattr(checkup, "Latest", lambda folder: InMemory())
    monkeypatch.setattr(erm, "ERM", Level)
    assert cli.main(["doctor", "--seconds=0.01"]) == status
    printed = capsys.readouterr().out
    assert f"Gradient: {words}" in printed and f"jax {jax.__version__}" in printed
