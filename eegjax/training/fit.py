"""One fold: its stages in turn, to a trained model."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from eegjax.data.clips import statistics
from eegjax.data.feed import batches
from eegjax.data.feed.clip_feed import Feed
from eegjax.data.feed.state_feed import MOST_CLIPS, StateFeed, make_state_feed
from eegjax.methods.base import Method, Stage, Weights
from eegjax.models.base import Model
from eegjax.runs import pretrained
from eegjax.runs.checkpoints import Latest
from eegjax.runs.folder import RunFolder
from eegjax.runs.npy_inputs import as_collections
from eegjax.runs.settings import Settings
from eegjax.runs.trained import Trained
from eegjax.runtime import devices, hosts, steps
from eegjax.training import loop
from eegjax.training.assessment import outcome_of
from eegjax.training.journal import Journal
from eegjax.training.plan import Plan


def fit_fold(
    settings: Settings, plan: Plan, number: int, folder: RunFolder, journal: Journal
) -> tuple[Trained, dict[str, Any]]:
    """The fold's model before calibration, and what its training adds to results.json."""
    devices.make_room_for_programs()
    fold, feeds, outcome = plan.folds[number], plan.feeds[number], outcome_of(plan.clips)
    model, batch_size = plan.model, settings.train.batch_size
    keys = np.random.default_rng([settings.seed, 1 + number]).integers(
        2**32, size=(1 + len(feeds), 2), dtype=np.uint32
    )
    weights = pretrained.started(_initial(plan, feeds[0], keys[0]), plan.starts[number])
    used = np.concatenate([fold.train, fold.validation, fold.labelled])
    seen = {*plan.clips.patients(used), *plan.starts[number].patients}
    entry: dict[str, Any] = {"epoch": None, "environments": []}

    def validate(stage: Stage, weights: Weights) -> Mapping[str, float]:
        candidate = Trained(model, stage.learner, weights, batch_size)
        return outcome.merit(outcome.score(candidate, fold.validation))

    for stage, source, key in zip(settings.method.stages(), feeds, keys[1:], strict=True):
        if stage.taken_from:
            weights, patients = plan.taken[stage.name][number]
            seen.update(patients)
            continue
        feed = _feed(stage, source, model, weights, batch_size)
        title = f"fold {number} {stage.name}" if len(plan.folds) > 1 else stage.name
        train = dataclasses.replace(
            settings.train,
            epochs=stage.epochs or settings.train.epochs,
            learning_rate=stage.learning_rate or settings.train.learning_rate,
        )
        if stage.solves:
            weights = _solved(stage.learner, model, weights, feed, train.epochs, key)
            continue
        selects = stage.selects and len(fold.validation)
        weights, state, history = loop.run_stage(
            stage.learner,
            model,
            weights,
            feed,
            train,
            key,
            title=title,
            checkpoints=Latest(folder.fold(number) / stage.name),
            validate=functools.partial(validate, stage) if selects else None,
            on_epoch=functools.partial(journal.epoch, number, stage.name, title),
        )
        journal.end_stage(number, stage.name, history.rows)
        environments, entry["epoch"] = source.environments, history.kept_epoch
        if isinstance(feed, StateFeed) and (found := stage.learner.assignments(state)) is not None:
            environments = feed.environments(np.asarray(found), len(source.clips))
        if environments:
            entry["environments"] = environments.describe(source.clips)
    trained = Trained(model, settings.method, weights, batch_size, patients=(*sorted(seen),))
    return trained, entry | outcome.describe(trained, fold, feeds[-1])


def _initial(plan: Plan, feed: Feed, key: np.ndarray) -> Weights:
    scale = hosts.from_first(lambda: statistics.normalisation(feed.clips, feed.sampler.indices))
    sample = next(feed.batches(0, 1))
    return steps.initial_weights(plan.model, sample, key, *scale, as_collections(plan.tables))


def _solved(
    method: Method, model: Model, weights: Weights, feed: Feed | StateFeed, epochs: int, key: Any
) -> Weights:
    if isinstance(feed, StateFeed):
        return method.solve(model, weights, feed.table, int(key[0]))
    count = min(epochs * feed.sampler.steps_per_epoch, -(-MOST_CLIPS // feed.sampler.batch_size))
    table = steps.summaries(method, model, weights, feed.batches(0, count), key)
    return method.solve(model, weights, table, int(key[0]))


def _feed(stage: Stage, feed: Feed, model: Model, weights: Weights, size: int) -> Feed | StateFeed:
    if stage.reads == "clips":
        return feed

    def encode(indices: np.ndarray) -> np.ndarray:
        return steps.last_states(model, weights, batches.in_order(feed.clips, indices, size))

    whole = jax.device_count() if stage.reads == "all_states" else None
    return make_state_feed(feed, functools.partial(hosts.shared_out, encode), stage.grouping, whole)
