"""What a whole epoch costs beyond its steps, and what a second launch saves on compiling.

python benchmarks/epoch.py

Full-size models learn detection on a simulated corpus of six hours. An epoch's time covers
reading and augmenting batches, measuring the penalty's share, logging and checkpoints. Steps are
timed as they happen and waited for, so none of that can hide behind one.
"""

import json
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import jax

import eegjax
from eegjax.runtime import devices, steps
from eegjax.simulator import Simulation, simulate
from eegjax.training.journal import Journal

EPOCHS = 4


def changes(top: Path, epochs: int) -> dict[str, Any]:
    data = {"data.root": str(top / "corpus"), "data.cache": str(top / "cache")}
    return data | {"split.kind": "all", "split.validation": 0.0, "train.epochs": epochs}


def overhead(name: str, top: Path) -> tuple[float, float]:
    """Seconds per epoch in all and in steps, after the first epoch, which compiles."""
    update, epoch = steps.update, Journal.epoch
    in_steps, marks = 0.0, []

    def timed_update(*arguments: Any) -> Any:
        nonlocal in_steps
        began = time.perf_counter()
        result = jax.block_until_ready(update(*arguments))
        # The last argument is 0 for the extra step that measures the penalty's share.
        in_steps += (time.perf_counter() - began) * arguments[-1]
        return result

    def timed_epoch(*arguments: Any) -> None:
        epoch(*arguments)
        marks.append((time.perf_counter(), in_steps))

    with (
        mock.patch.object(steps, "update", timed_update),
        mock.patch.object(Journal, "epoch", timed_epoch),
    ):
        eegjax.train(eegjax.override(eegjax.load_config(name), changes(top, EPOCHS)), top / name)
    (first, first_steps), (last, last_steps) = marks[0], marks[-1]
    return (last - first) / (EPOCHS - 1), (last_steps - first_steps) / (EPOCHS - 1)


def launch(top: Path, number: int) -> tuple[float, float, int]:
    """A one-epoch launch's seconds, its epoch's, and how many programs are in the cache after."""
    flags = [f"--config.{key}={value}" for key, value in changes(top, 1).items()]
    run, began = top / f"launch-{number}", time.perf_counter()
    command = [sys.executable, "-m", "eegjax.launch", "--config=detect_stirm", f"--workdir={run}"]
    subprocess.run([*command, *flags], check=True, capture_output=True)
    epoch = json.loads((run / "metrics.jsonl").read_text())["seconds"]
    return time.perf_counter() - began, epoch, len(list((top / "cache" / "compiled").iterdir()))


def main() -> None:
    logging.getLogger("eegjax").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        devices.configure(top / "own cache")
        simulate(top / "corpus", Simulation(), seed=0)
        for name in ("detect_dist_dcrnn", "detect_stirm"):
            whole, in_steps = overhead(name, top)
            print(f"{name}: epoch {whole:.2f} s, steps {in_steps:.2f} s, {whole / in_steps:.3f}×")
        for number in (1, 2):
            seconds, epoch, programs = launch(top, number)
            print(f"launch {number}: {seconds:.1f} s, its epoch {epoch:.1f} s, {programs} programs")


if __name__ == "__main__":
    main()
