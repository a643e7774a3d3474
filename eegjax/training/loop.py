"""The training loop. It runs one stage of any method, and resumes it exactly."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from eegjax.data.feed.clip_feed import Feed
from eegjax.data.feed.state_feed import StateFeed
from eegjax.errors import NonFiniteError, StoppedError
from eegjax.methods.base import Method, State, Weights
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Model
from eegjax.runs.checkpoints import Latest
from eegjax.runs.settings import TrainSettings
from eegjax.runtime import devices, hosts, steps
from eegjax.runtime.progress import progress
from eegjax.training.history import History, Row

# Scores of these weights on validation patients: the one that selects first, and "loss".
Validate = Callable[[Weights], Mapping[str, float]]
# Measuring the penalty's share costs a step, so short epochs do not each get it.
_STEPS_BETWEEN_SHARES = 20


class Outcome(NamedTuple):
    weights: Weights  # of the best epoch on validation patients, or without them of the last
    state: State
    history: History


def run_stage(
    method: Method,
    model: Model,
    weights: Weights,
    feed: Feed | StateFeed,
    settings: TrainSettings,
    key: np.ndarray,
    *,
    title: str,
    checkpoints: Latest,
    validate: Validate | None,
    on_epoch: Callable[[list[Row]], None],
) -> Outcome:
    per_epoch = feed.sampler.steps_per_epoch
    total = settings.epochs * per_epoch
    floor = float(settings.schedule == "constant")
    optimizer = Optimizer(
        settings.learning_rate, settings.weight_decay, settings.clip_norm, float(total), floor
    )
    state = steps.init(method, model, optimizer, weights, next(feed.batches(0, 1)), key)
    arrays, notes = checkpoints.restore({"state": state, "kept": state.weights})
    history, kept = History(**notes.get("history", {})), arrays["kept"]
    first = int(arrays["state"].step)

    mesh = devices.mesh_for(feed.sampler.clips_per_step)
    state = devices.replicated(mesh, arrays["state"])
    own = feed.batches(first, total, hosts.own_rows(feed.sampler.clips_per_step))
    batches = (devices.divided(mesh, batch) for batch in own)
    share_every = per_epoch * math.ceil(_STEPS_BETWEEN_SHARES / per_epoch)

    def save(step: int) -> None:
        notes = {"history": dataclasses.asdict(history)}
        checkpoints.save(step, {"state": state, "kept": kept}, notes)

    batch, saved = next(batches, None), time.monotonic()
    with progress(title, total, first) as advance, hosts.watching_for_stop() as stop_asked:
        for step in range(first, total):
            began = time.monotonic()
            with jax.set_mesh(mesh):
                update = steps.update(method, model, optimizer, state, batch, key, 1.0)
                if method.penalised() and (step % share_every == 0 or step == total - per_epoch):
                    alone = steps.update(method, model, optimizer, state, batch, key, 0.0)
                    share = steps.penalty_share(update.gradient, alone.gradient)
                    history.once["penalty_share"] = float(share)
            # The devices are still busy with the step while the host gathers the next batch.
            batch = next(batches, None)
            logs = {name: float(value) for name, value in devices.on_host(update.logs).items()}
            scores: Mapping[str, float] = {}
            seconds, epoch_ends = time.monotonic() - began, (step + 1) % per_epoch == 0
            if epoch_ends and validate and not _non_finite(logs):
                scores = validate(update.state.weights)
            if problem := _non_finite(logs | {f"validation {k}": v for k, v in scores.items()}):
                save(step)
                raise NonFiniteError(
                    f"{title}, epoch {step // per_epoch + 1}, step {step + 1}: {problem}. Training "
                    "stopped, and the last good checkpoint is kept. Lower train.learning_rate or "
                    "the loss weights, and launch in a new workdir."
                )
            state = update.state
            history.add(logs, seconds)
            if epoch_ends:
                if history.end_epoch(per_epoch, scores):
                    kept = state.weights
                on_epoch(history.rows)
            stopping = stop_asked()
            due = time.monotonic() - saved >= settings.checkpoint_every_seconds
            if due or stopping or step + 1 in (1, total):
                save(step + 1)
                saved = time.monotonic()
            if stopping:
                raise StoppedError(f"Stopped at step {step + 1} of {total} ({title}).")
            advance()
    return Outcome(devices.on_host(kept), devices.on_host(state), history)


def _non_finite(logs: Mapping[str, Any]) -> str:
    """Words for the first value that is not finite, if there is one."""
    bad = (f"the term {name!r} is {v}" for name, v in logs.items() if not math.isfinite(v))
    return next(bad, "")
