"""How well PPi's two pretext tasks are solved on patients that pretraining never saw.

python benchmarks/pretext.py CORPUS [--folds N] [--epochs N]

It pretrains detect_ppi on the first of five folds. No scored sequence has a repeated second at
the edge of its recording, and no two of a pair overlap, so neither can give the answer away. The
other channel of a pair is from the same recording, as in training, or from another patient.
"""

import argparse
import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jax
import numpy as np

from eegjax import storage
from eegjax.config import load_config, override, validate
from eegjax.data.clips import segments
from eegjax.data.clips.segments import Segments
from eegjax.data.feed import batches
from eegjax.data.feed.companions import Companions
from eegjax.methods.ppi_pretext import Pretext
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained
from eegjax.runtime import devices
from eegjax.training.fit import fit_fold
from eegjax.training.journal import Journal
from eegjax.training.plan import make_plan

PAIRS = 4096
TASKS = ("channel_accuracy", "context_accuracy", "reconstruction")
_loss = jax.jit(Pretext.loss, static_argnums=1)


def triples(table: Segments, rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    """[pair, (sequence, one of its channel, one of another)], for each way of drawing them."""
    first, seconds = table.row - table.format.context, table.format.seconds
    whole = (first >= table.low) & (first + seconds <= table.high)
    for time, allowed in (("any time", whole), ("background", whole & (table.label == 0))):
        pool = np.flatnonzero(allowed)
        own, stranger = rng.choice(pool, (2, 8 * PAIRS))
        drawn = Companions(table, pool, ("same_track", "other_track"))
        same, other = drawn.draw(own, rng.random((len(own), 2))).T
        apart = np.abs(table.start[[same, other]] - table.start[own]).min(axis=0) >= seconds
        yield f"{time}, same recording", np.column_stack([own, same, other])[apart][:PAIRS]
        if (apart := apart & (table.patient[stranger] != table.patient[own])).any():
            yield f"{time}, another patient", np.column_stack([own, same, stranger])[apart][:PAIRS]


def measure(trained: Trained, table: Segments, chosen: np.ndarray) -> list[float]:
    batch = batches.gather(table, chosen[:, 0])
    others = batches.gather(table, chosen[:, 1:].ravel()).inputs
    batch = batch._replace(companions=others.reshape(len(chosen), 2, *others.shape[1:]))
    logs = _loss(trained.method, trained.model, trained.weights, batch, jax.random.key(0), 1.0).logs
    return [float(logs[name]) for name in TASKS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpus")
    parser.add_argument("--folds", type=int, default=1, choices=range(1, 6), help="to run")
    parser.add_argument("--epochs", type=int, help="of pretraining; default: the config's")
    arguments = parser.parse_args()
    devices.configure(storage.cache_folder())
    changes = {"data.root": arguments.corpus, "split.kind": "folds", "split.validation": 0.0}
    changes |= {"method.pretrain_epochs": arguments.epochs} if arguments.epochs else {}
    settings = validate(override(load_config("detect_ppi"), changes))
    settings = dataclasses.replace(settings, method=settings.method.pretext())
    plan, rng = make_plan(settings), np.random.default_rng(0)
    print("Chance is 0.5 for both accuracies, and 1 for the reconstruction's error.")
    for number, fold in enumerate(plan.folds[: arguments.folds]):
        with tempfile.TemporaryDirectory() as scratch:
            folder = RunFolder(Path(scratch))
            journal = Journal(folder, plan.clips.format)
            trained = fit_fold(settings, plan, number, folder, journal)[0]
        table = segments.cut(plan.clips, fold.test, rng)
        for source, chosen in triples(table, rng):
            scores = zip(TASKS, measure(trained, table, chosen), strict=True)
            print(
                f"Fold {number} ({', '.join(plan.clips.patients(fold.test))}), {len(chosen)} "
                f"sequences, {source}: "
                + ", ".join(f"{name} {value:.3f}" for name, value in scores),
                flush=True,
            )


if __name__ == "__main__":
    main()
