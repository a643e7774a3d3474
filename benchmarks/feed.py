"""The most steps a second that the host can feed, whatever the devices.

python benchmarks/feed.py [--json]

The training loop runs a step that does next to nothing, on batches of 40 augmented clips of 12 s
and 19 channels, drawn from 2,000 files that the system has in memory. It takes turns with the loop
of release 0.1.0, which kept 128 files mapped and did one thing at a time. Both must end on the same
weights.
"""

import argparse
import functools
import json
import statistics
import tempfile
import time
from pathlib import Path

import jax
import numpy as np
from jaxtyping import Array

from eegjax.data.channels.electrodes import mirror_order
from eegjax.data.feed.batches import Batch
from eegjax.data.feed.clip_feed import Feed
from eegjax.methods.base import Loss, Method, Weights
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.traced import traced
from eegjax.models import MODELS
from eegjax.models.base import Model
from eegjax.runs.settings import TrainSettings
from eegjax.runtime import devices, steps
from eegjax.training.checkup import FULL_SIZE, KEY, loop_rate, noise_feed

FILES, CLIPS = 2000, 40
WEIGHTS = {"params": {"level": np.zeros(19, np.float32)}}


@traced
class Glance(Method):
    """Reads one number of each clip's channels."""

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        error = ((batch.inputs[:, -1, :, 0] - weights["params"]["level"]) ** 2).mean()
        return Loss(error, 0.0, {"supervised": error}, {})


@functools.lru_cache(maxsize=128)
def mapped(path: Path) -> np.ndarray:
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def released_batch(feed: Feed, step: int, indices: np.ndarray, like: Batch) -> Batch:
    """The inputs as release 0.1.0 made them. The other, small arrays come free."""
    clips, inputs = feed.clips, np.empty(like.inputs.shape, np.float32)
    places = zip(clips.recording[indices], clips.row[indices], strict=True)
    for row, own in enumerate([mapped(clips.files[n])[at : at + 12] for n, at in places]):
        inputs[row] = own
    luck = np.random.default_rng([*feed.drawing.seed, 1, step]).random((CLIPS, 2))
    mirror = mirror_order(clips.format.channels)
    for clip, (side, gain) in zip(inputs, luck, strict=True):
        if side < 0.5:
            clip[:] = clip[:, mirror]
        clip += np.float32(np.log(0.8 + 0.4 * gain))
    return like._replace(inputs=inputs)


def released_rate(model: Model, feed: Feed, count: int) -> tuple[float, Weights]:
    """As `loop_rate`, but spared its checkpoints."""
    train, warm, mesh = TrainSettings(), feed.sampler.steps_per_epoch, devices.mesh_for(CLIPS)
    total, like = warm + count, next(feed.batches(0, 1))
    optimizer = Optimizer(train.learning_rate, train.weight_decay, train.clip_norm, float(total))
    state = devices.replicated(mesh, steps.init(Glance(), model, optimizer, WEIGHTS, like, KEY))
    drawn = enumerate(feed.sampler.steps(feed.drawing.seed, 0, total))
    batches = (devices.divided(mesh, released_batch(feed, n, own[0], like)) for n, own in drawn)
    batch, marks = next(batches), []
    for _ in range(total):
        with jax.set_mesh(mesh):
            update = steps.update(Glance(), model, optimizer, state, batch, KEY, 1.0)
        state, batch = update.state, next(batches, None)
        devices.on_host(update.logs)
        marks.append(time.perf_counter())
    return count / (marks[-1] - marks[warm - 1]), devices.on_host(state.weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--json", action="store_true", help="end with a line of JSON")
    parser.add_argument("--rounds", type=int, default=5)
    arguments, rounds = parser.parse_args(), []
    model = Model(MODELS["dcrnn"](), FULL_SIZE)
    with tempfile.TemporaryDirectory() as folder:
        devices.configure(Path(folder))
        feed = noise_feed(Path(folder), FULL_SIZE, FILES, CLIPS)
        count = 4 * feed.sampler.steps_per_epoch
        for _ in range(arguments.rounds):
            serial, expected = released_rate(model, feed, count)
            rate, outcome = loop_rate(Glance(), model, WEIGHTS, feed, count)
            np.testing.assert_equal(outcome.weights, expected)
            print(f"{rate:.0f} steps a second, against {serial:.0f}: {rate / serial:.1f}×")
            rounds.append((rate, serial, rate / serial))
    if arguments.json:
        names = ("steps_per_second", "serial_steps_per_second", "speedup_over_serial")
        medians = dict(zip(names, map(statistics.median, zip(*rounds, strict=True)), strict=True))
        print(json.dumps(medians | {"files": FILES, "devices": jax.device_count()}))


if __name__ == "__main__":
    main()
