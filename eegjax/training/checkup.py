"""A short trial of the devices: whether a step gives what a CPU's does, and how fast it comes."""

import functools
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np
import optax
from jax.sharding import Mesh
from jaxtyping import PyTree

from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import width
from eegjax.data.clips.table import Account, Clips
from eegjax.data.feed.clip_feed import Drawing, Feed, make_feed
from eegjax.methods.base import Method, State, Update, Weights
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Architecture, Model
from eegjax.ops.sharding import CLIPS
from eegjax.runs.checkpoints import Latest
from eegjax.runs.settings import TrainSettings
from eegjax.runtime import devices, steps
from eegjax.training import loop

# Of the gradient's norm. Products of rounded operands, as accelerators make, are 1e-3 to 1e-2 off.
TOLERANCE = 0.05
FULL_SIZE = ClipFormat("detection", ("background", "seizure"), TEN_TWENTY, 12)
KEY = np.zeros(2, np.uint32)
_CLIPS_IN_FILE = 2
_FILES = 100
_MOST_STEPS = 5000


class Checkup(NamedTuple):
    difference: float | None  # from one CPU device's gradient; None if JAX has no CPU back end
    steps_per_second: float  # in the training loop
    alone_per_second: float  # on a batch that is on the devices already

    @property
    def agrees(self) -> bool:
        return self.difference is None or self.difference <= TOLERANCE

    @property
    def waiting(self) -> float:
        """The share of the loop's time in which the devices have no step to work on."""
        return max(1 - self.steps_per_second / self.alone_per_second, 0.0)


def check(method: Method, architecture: Architecture, form: ClipFormat, seconds: float) -> Checkup:
    """Train on noise for about `seconds`, compiling apart."""
    model, train = Model(architecture, form), TrainSettings()
    optimizer = Optimizer(train.learning_rate, train.weight_decay, train.clip_norm, 1.0)
    with tempfile.TemporaryDirectory(prefix="eegjax-") as name:
        feed = noise_feed(Path(name), form, _FILES, train.batch_size)
        batch, mesh = next(feed.batches(0, 1)), devices.mesh_for(train.batch_size)
        weights = steps.initial_weights(model, batch, KEY, 0.0, 1.0)
        first = steps.init(method, model, optimizer, weights, batch, KEY)

        # Placed as the loop places them, so that the two share a compilation.
        settings = functools.cache(lambda on: devices.resident(on, (method, optimizer, KEY, 1.0)))

        def step(on: Mesh, state: State, placed: PyTree) -> Update:
            learner, rates, seed, fit_scale = settings(on)
            with jax.set_mesh(on):
                return steps.update(learner, model, rates, state, placed, seed, fit_scale)

        def gradient(on: Mesh) -> PyTree:
            update = step(on, devices.replicated(on, first), devices.divided(on, batch))
            return devices.on_host(update.gradient)

        found, cpu = gradient(mesh), _one_cpu()
        difference = None if cpu is None else _relative(found, gradient(cpu))

        state, placed = devices.replicated(mesh, first), devices.divided(mesh, batch)
        began, count = time.perf_counter(), 0
        while count < 2 or (time.perf_counter() - began < seconds / 3 and count < _MOST_STEPS):
            before, state, count = state, step(mesh, state, placed).state, count + 1
            jax.block_until_ready(before.step)
        jax.block_until_ready(state)
        alone = count / (time.perf_counter() - began)
        return Checkup(difference, loop_rate(method, model, weights, feed, count)[0], alone)


def loop_rate(
    method: Method, model: Model, weights: Weights, feed: Feed, count: int
) -> tuple[float, loop.Outcome]:
    """Steps per second over `count` steps or more, after an epoch that compiles."""
    per_epoch, marks = feed.sampler.steps_per_epoch, []
    epochs = 1 + -(-count // per_epoch)
    with tempfile.TemporaryDirectory(prefix="eegjax-") as name:
        outcome = loop.run_stage(
            *(method, model, weights, feed, TrainSettings(epochs=epochs), KEY),
            title="Timing",
            checkpoints=Latest(Path(name)),
            validate=None,
            on_epoch=lambda _: marks.append(time.perf_counter()),
        )
    return (epochs - 1) * per_epoch / (marks[-1] - marks[0]), outcome


def noise_feed(folder: Path, form: ClipFormat, files: int, batch_size: int) -> Feed:
    """Augmented batches of random clips of two classes, from files like the cache's."""
    rng, count = np.random.default_rng(0), files * _CLIPS_IN_FILE
    paths = tuple(folder / f"{number}.npy" for number in range(files))
    shape = (_CLIPS_IN_FILE * form.seconds, len(form.channels), width(form.kind))
    for path in paths:
        np.save(path, rng.random(shape, np.float32))
    recording, place = np.divmod(np.arange(count), _CLIPS_IN_FILE)
    clips = Clips(
        form,
        patient=recording.astype(str),
        recording=recording,
        start=place * float(form.seconds),
        length=np.full(count, form.seconds),
        label=rng.integers(2, size=count),
        seizure=np.full(count, -1),
        row=place * form.seconds,
        follows=place > 0,
        recordings=(),
        files=paths,
        participants={},
        account=Account(True, files, (), ()),
    )
    return make_feed(clips, np.arange(count), None, Drawing(batch_size, False, True, (0,)))


def _one_cpu() -> Mesh | None:
    try:
        return Mesh(np.array(jax.devices("cpu")[:1]), (CLIPS,))
    except RuntimeError:  # JAX_PLATFORMS leaves it out
        return None


def _relative(found: PyTree, expected: PyTree) -> float:
    return float(optax.tree.norm(optax.tree.sub(found, expected)) / optax.tree.norm(expected))
