"""Running each kind of stage on one fold."""

import dataclasses
import functools
import logging
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import jax
import numpy as np

from eegjax.data.feed import batches
from eegjax.data.feed.clip_feed import Feed
from eegjax.data.feed.environments import Environments
from eegjax.data.feed.state_feed import MOST_CLIPS, StateFeed, make_state_feed
from eegjax.evaluation import jackknife
from eegjax.methods.base import Partitioner, Refiner, Solver, Weights
from eegjax.methods.stages import (
    Inferring,
    OnStates,
    Partitioning,
    Reused,
    Solving,
    SolvingStates,
    Stage,
)
from eegjax.runs.checkpoints import Latest
from eegjax.runs.folder import RunFolder
from eegjax.runs.settings import TrainSettings
from eegjax.runs.trained import Trained
from eegjax.runtime import hosts, steps
from eegjax.training import inferred, loop
from eegjax.training.assessment import assessment_of
from eegjax.training.journal import Journal
from eegjax.training.plan import Plan

log = logging.getLogger(__name__)


class Given(NamedTuple):
    """What a stage is given."""

    weights: Weights
    feed: Feed
    key: Any
    plan: Plan
    fold: int
    train: TrainSettings
    folder: RunFolder
    journal: Journal


class End(NamedTuple):
    weights: Weights
    entry: Mapping[str, Any] = {}  # for the fold's entry in results.json
    patients: tuple[str, ...] = ()  # seen by the weights, beyond the fold's own


@functools.singledispatch
def run(stage: Stage, given: Given) -> End:
    return _ended(_descend(stage, given, given.feed), given, given.feed.environments)


@run.register
def _on_states(stage: OnStates, given: Given) -> End:
    return _ended(_descend(stage, given, _states(stage, given)), given, given.feed.environments)


@run.register
def _partitioning(stage: Partitioning, given: Given) -> End:
    outcome = _descend(stage, given, states := _states(stage, given))
    found = np.asarray(cast(Partitioner, stage.learner).assignments(outcome.state))
    return _ended(outcome, given, states.environments(found, len(given.feed.clips)))


@run.register
def _inferring(stage: Inferring, given: Given) -> End:
    plan, feed, learner = given.plan, given.feed, cast(Refiner, stage.learner)
    reference = Trained(plan.model, stage.reference, given.weights, given.train.batch_size)
    environments, test = inferred.infer(reference, feed, feed.sampler.blocks)
    log.info("%s: the environments disagree with p = %.2g", _title(stage, given), test.p)
    validation = plan.folds[given.fold].validation
    kept, gain = test.p <= stage.significance, None
    if kept or not jackknife.too_few(len(plan.clips.patients(validation))):
        outcome = _descend(stage, given, feed.regrouped(environments))
        if len(validation):
            ours = dataclasses.replace(reference, method=stage.learner, weights=outcome.weights)
            gain = inferred.gain(ours, reference, plan.clips, validation)
            kept = kept or bool(gain.interval and gain.interval[0] > 0)
    found = {**test._asdict(), "penalised": kept, "validation_gain": gain and gain._asdict()}
    entry = {"environments": environments.describe(feed.clips), "disagreement": found}
    if kept:
        return End(outcome.weights, entry | {"epoch": outcome.history.kept_epoch})
    given.journal.unpenalised(given.fold, stage.name)
    return End(learner.unrefined(plan.model, given.weights, next(feed.batches(0, 1))), entry)


@run.register
def _solving(stage: Solving, given: Given) -> End:
    solver, model, sampler = cast(Solver, stage.learner), given.plan.model, given.feed.sampler
    wanted = (stage.epochs or given.train.epochs) * sampler.steps_per_epoch
    drawn = given.feed.batches(0, min(wanted, -(-MOST_CLIPS // sampler.batch_size)))
    table = steps.summaries(solver, model, given.weights, drawn, given.key)
    return End(solver.solve(model, given.weights, table, int(given.key[0])))


@run.register
def _solving_states(stage: SolvingStates, given: Given) -> End:
    solver, table = cast(Solver, stage.learner), _states(stage, given).table
    return End(solver.solve(given.plan.model, given.weights, table, int(given.key[0])))


@run.register
def _reused(stage: Reused, given: Given) -> End:
    weights, patients = given.plan.reused[stage.name][given.fold]
    return End(weights, patients=patients)


def _descend(stage: Stage, given: Given, feed: Feed | StateFeed) -> loop.Outcome:
    plan, number, journal = given.plan, given.fold, given.journal
    validation, assessment = plan.folds[number].validation, assessment_of(plan.clips)
    title = _title(stage, given)
    train = dataclasses.replace(
        given.train,
        epochs=stage.epochs or given.train.epochs,
        learning_rate=stage.learning_rate or given.train.learning_rate,
    )

    def validate(weights: Weights) -> Mapping[str, float]:
        candidate = Trained(plan.model, stage.learner, weights, train.batch_size)
        return assessment.merit(candidate, validation)

    outcome = loop.run_stage(
        stage.learner,
        plan.model,
        given.weights,
        feed,
        train,
        given.key,
        title=title,
        checkpoints=Latest(given.folder.fold(number) / stage.name),
        validate=validate if stage.selects and len(validation) else None,
        on_epoch=functools.partial(journal.epoch, number, stage.name, title),
    )
    journal.end_stage(number, stage.name, outcome.history.rows)
    return outcome


def _title(stage: Stage, given: Given) -> str:
    return f"fold {given.fold} {stage.name}" if len(given.plan.folds) > 1 else stage.name


def _ended(outcome: loop.Outcome, given: Given, environments: Environments | None) -> End:
    found = {"environments": environments.describe(given.feed.clips)} if environments else {}
    return End(outcome.weights, {"epoch": outcome.history.kept_epoch, **found})


def _states(stage: OnStates, given: Given) -> StateFeed:
    def encode(indices: np.ndarray) -> np.ndarray:
        clips = batches.in_order(given.feed.clips, indices, given.train.batch_size)
        return steps.last_states(given.plan.model, given.weights, clips)

    shared = functools.partial(hosts.shared_out, encode)
    multiple = jax.device_count() if stage.whole else None
    return make_state_feed(given.feed, shared, stage.grouping, multiple)
