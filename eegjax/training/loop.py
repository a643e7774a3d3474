"""The training loop. It runs one stage of any method, and resumes it exactly."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import numpy as np

from eegjax.data.feed.clip_feed import Feed
from eegjax.data.feed.state_feed import StateFeed
from eegjax.errors import NonFiniteError, StoppedError
from eegjax.methods.base import Method, State, Update, Weights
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
    first, size = int(arrays["state"].step), feed.sampler.clips_per_step

    mesh = devices.mesh_for(size)
    state = devices.replicated(mesh, arrays["state"])
    learner, rates, seed, on, off = devices.resident(mesh, (method, optimizer, key, 1.0, 0.0))
    unpadded = (size,) if size % mesh.size else ()
    share_every = per_epoch * math.ceil(_STEPS_BETWEEN_SHARES / per_epoch)

    with (
        progress(title, total, first) as advance,
        hosts.watching_for_stop() as stop_asked,
        ThreadPoolExecutor(1, "eegjax-save") as writer,
    ):
        history = History(**notes.get("history", {}))
        books = _Books(title, per_epoch, checkpoints, writer, first, state, arrays["kept"], history)
        unread: list[tuple[Update, dict[str, Any]]] = []
        own = feed.batches(first, total, devices.own_rows(mesh, size))
        for step, batch in enumerate(devices.each_divided(mesh, own), first):
            given, once = (learner, model, rates, state, batch, seed), {}
            with jax.set_mesh(mesh):
                update = steps.update(*given, on, *unpadded)
                if method.penalised() and (step % share_every == 0 or step == total - per_epoch):
                    alone = steps.update(*given, off, *unpadded)
                    once["penalty_share"] = steps.penalty_share(update.gradient, alone.gradient)
            state = update.state
            devices.start_fetching(mesh, update.logs)
            unread.append((update, once))
            # Logs are read a step late, so that the devices always have the next step to do. When
            # they are read must not depend on the clock: all processes have to stop at one step.
            stopping = stop_asked()
            pause = stopping or step == 0 or (step + 1) % per_epoch == 0
            try:
                while len(unread) > (0 if pause else 1):
                    if books.enter(*unread.pop(0), validate):
                        on_epoch(history.rows)
                    advance()
            except StoppedError:  # in validation, so a relaunch takes the epoch's last step again
                stopping = True
            if stopping or step + 1 in (1, total):
                books.save(wait=True)
            elif time.monotonic() - books.saved >= settings.checkpoint_every_seconds:
                books.save(wait=False)
            if stopping:
                raise StoppedError(f"Stopped at step {books.done} of {total} ({title}).")
    return Outcome(devices.on_host(books.kept), devices.on_host(state), history)


@dataclasses.dataclass
class _Books:
    """The steps whose logs have been read and found finite. Nothing else is ever saved."""

    title: str
    per_epoch: int
    checkpoints: Latest
    writer: ThreadPoolExecutor
    done: int
    state: State
    kept: Weights
    history: History
    entered: float = dataclasses.field(default_factory=time.monotonic)
    saved: float = dataclasses.field(default_factory=time.monotonic)
    saving: Future[None] | None = None

    def enter(self, update: Update, once: Mapping[str, Any], validate: Validate | None) -> bool:
        """Wait for the next step's result, and say whether it ends an epoch."""
        logs = {name: float(np.asarray(value)) for name, value in update.logs.items()}
        seconds, epoch_ends = time.monotonic() - self.entered, (self.done + 1) % self.per_epoch == 0
        scores: Mapping[str, float] = {}
        if epoch_ends and validate and not _non_finite(logs):
            scores = validate(update.state.weights)
        if problem := _non_finite(logs | {f"validation {k}": v for k, v in scores.items()}):
            self.save(wait=True)
            raise NonFiniteError(
                f"{self.title}, epoch {self.done // self.per_epoch + 1}, step {self.done + 1}: "
                f"{problem}. Training stopped, and the last good checkpoint is kept. Lower "
                "train.learning_rate or the loss weights, and launch in a new workdir."
            )
        self.done, self.state = self.done + 1, update.state
        self.history.once |= {name: float(value) for name, value in once.items()}
        self.history.add(logs, seconds)
        if epoch_ends and self.history.end_epoch(self.per_epoch, scores):
            self.kept = self.state.weights
        self.entered = time.monotonic()
        return epoch_ends

    def save(self, wait: bool) -> None:
        """One checkpoint is written at a time. If that fails, this call or the next raises."""
        if self.saving:
            self.saving.result()
        arrays = {"state": self.state, "kept": self.kept}
        notes = {"history": dataclasses.asdict(self.history)}  # a copy, and arrays never change
        self.saving = self.writer.submit(self.checkpoints.save, self.done, arrays, notes)
        if wait:
            self.saving.result()
        self.entered = self.saved = time.monotonic()


def _non_finite(logs: Mapping[str, Any]) -> str:
    """Words for the first value that is not finite, if there is one."""
    bad = (f"the term {name!r} is {v}" for name, v in logs.items() if not math.isfinite(v))
    return next(bad, "")
