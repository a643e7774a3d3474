"""Seconds per training step: eegjax against an eager PyTorch DCRNN, taking turns in one process.

python benchmarks/train_step.py [--json] [--bfloat16]

A step is the forward pass, the gradient, clipping and Adam, on 40 clips of 19 channels with
2 × 64 units. eegjax's also includes moving the batch to the devices and building the graphs.
"""

import argparse
import json
import time
from collections.abc import Callable, Mapping

import jax
import numpy as np
from torch_dcrnn import Trainer

from eegjax import storage
from eegjax.config import load_config, validate
from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Method
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stirm import STIRM
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.runtime import devices, steps

CLIPS = 40
Step = Callable[[], float]


class Ours:
    def __init__(self, method: Method, architecture: DCRNN, seconds: int, groups: int = 1) -> None:
        self.method, self.batch = method, random_batch(seconds, groups)
        form = ClipFormat("classification", ("CF", "GN", "AB", "CT"), TEN_TWENTY, seconds)
        self.model, self.optimizer = Model(architecture, form), Optimizer(3e-4, 5e-4, 5.0, 1e9)
        self.mesh, self.key = devices.mesh_for(CLIPS), np.zeros(2, np.uint32)
        self.weights = steps.initial_weights(self.model, self.batch, self.key, 0.0, 1.0)
        state = steps.init(method, self.model, self.optimizer, self.weights, self.batch, self.key)
        self.state = devices.replicated(self.mesh, state)

    def step(self) -> float:
        with jax.set_mesh(self.mesh):
            batch = devices.divided(self.mesh, self.batch)
            self.state, logs, _ = steps.update(
                self.method, self.model, self.optimizer, self.state, batch, self.key, 1.0
            )
        return float(jax.device_get(logs)["loss"])


def random_batch(seconds: int, groups: int) -> Batch:
    rng = np.random.default_rng(0)
    inputs = rng.standard_normal((CLIPS, seconds, len(TEN_TWENTY), 100), np.float32)
    places = np.arange(groups, dtype=np.int32).repeat(CLIPS // groups)
    lengths, labels = np.full(CLIPS, seconds, np.int32), rng.integers(4, size=CLIPS, dtype=np.int32)
    valid, member = np.ones(CLIPS, bool), np.eye(groups, dtype=bool)[places]
    return Batch(inputs, lengths, valid, valid.astype(np.float32), labels, places, places, member)


def matching_baseline(ours: Ours, architecture: DCRNN) -> Trainer:
    """The baseline, after checking that its logits and its first three losses are ours."""
    batch = ours.batch
    bases = jax.jit(architecture.bases, static_argnums=2)(batch.inputs, batch.lengths, TEN_TWENTY)
    shared = architecture.graph == "distance"
    theirs = Trainer(ours.weights["params"], bases[0] if shared else bases, batch)
    logits = jax.jit(ours.model.apply)(ours.weights, batch.inputs, batch.lengths)
    np.testing.assert_allclose(logits, theirs.logits(), rtol=0, atol=1e-4)
    losses = np.array([(ours.step(), theirs.step()) for _ in range(3)])
    np.testing.assert_allclose(*losses.T, rtol=0, atol=1e-3)
    return theirs


def in_turns(contenders: Mapping[str, Step], rounds: int) -> dict[str, np.ndarray]:
    """Seconds a step in each round. A turn's first is not timed: the last one's threads spin."""
    times = {name: np.zeros(rounds) for name in contenders}
    for turn in range(rounds):
        for name, step in contenders.items():
            step()
            began = time.perf_counter()
            step()
            step()
            times[name][turn] = (time.perf_counter() - began) / 2
    return times


def ratio(above: np.ndarray, below: np.ndarray) -> float:
    """Taken within each round, since a shared machine's speed drifts from one to the next."""
    return round(float(np.median(above / below)), 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="end with a line of JSON")
    parser.add_argument("--bfloat16", action="store_true", help="also time bfloat16 products")
    arguments = parser.parse_args()
    devices.configure(storage.cache_folder())  # PyTorch shares the allocator, and gains too
    print(f"{jax.device_count()} {jax.default_backend()} device(s); seconds per step")

    speedup, stirm_over_erm = {}, 0.0
    for graph in ("correlation", "distance"):
        for seconds in (12, 60):
            case, architecture = f"{graph}_{seconds}", DCRNN(graph=graph)
            ours = Ours(ERM(), architecture, seconds)
            contenders = {"pytorch": matching_baseline(ours, architecture).step, "erm": ours.step}
            if case == "correlation_12":
                contenders["stirm"] = Ours(STIRM(groups=8), architecture, seconds, groups=8).step
                robust = validate(load_config("tusz_stirm_robust")).method
                contenders["robust"] = Ours(robust, architecture, seconds, groups=8).step
            if arguments.bfloat16:
                contenders["bfloat16"] = Ours(
                    ERM(), DCRNN(graph=graph, bfloat16=True), seconds
                ).step
            times = in_turns(contenders, rounds=16 if seconds == 12 else 8)
            speedup[case] = ratio(times["pytorch"], times["erm"])
            if "stirm" in times:
                stirm_over_erm = ratio(times["stirm"], times["erm"])
            shown = "  ".join(f"{name} {np.median(own):.3f}" for name, own in times.items())
            print(f"{case:15} {speedup[case]:.2f}×  {shown}", flush=True)
    print(f"ST-IRM with 8 groups takes {stirm_over_erm:.2f}× an ERM step")
    if arguments.json:
        print(json.dumps({"speedup": speedup, "stirm_over_erm": stirm_over_erm}))


if __name__ == "__main__":
    main()
