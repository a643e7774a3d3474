"""Every method on the real excerpts, under one five-fold protocol, as one Markdown table.

python benchmarks/leaderboard.py [--data DIR] [--workdir DIR] [--only TEXT ...] [--table-only]

Each score comes from an ordinary run in a folder named after its settings. So the same command
goes on from where it stopped, and several copies of it share the work.
"""

import argparse
import itertools
import logging
import os
import sys
from pathlib import Path

import jax
from leaderboard_rows import EXCERPTS, ROWS, Row

from eegjax import storage
from eegjax.config import load_config, override, validate
from eegjax.errors import BusyError, NonFiniteError, UserError
from eegjax.evaluation import jackknife
from eegjax.evaluation.results import RESULTS, bracketed
from eegjax.runs.settings import Settings
from eegjax.runtime import devices
from eegjax.studies.stored_scores import stored_tallies
from eegjax.training import experiment

PROTOCOL = {"split.kind": "folds", "split.folds": 5, "split.validation": 0.0}
SCORES = {"auroc": "pooled", "patient_auroc": "per patient"}


def runs_of(row: Row, excerpt: str, data: Path, workdir: Path) -> dict[Path, Settings]:
    changes = {**PROTOCOL, **row.changes, "data.root": str(data / excerpt)}
    if "model.pretrained" in changes:
        changes["model.pretrained"] = str(data / changes["model.pretrained"])
    config = override(load_config(row.config), changes)
    seeded = (validate(override(config, {"seed": seed})) for seed in row.seeds)
    return {workdir / excerpt / settings.key(): settings for settings in seeded}


def candidates_of(row: Row) -> list[Row]:
    """A row for each of its candidates or, if it has none, itself."""
    rows = [
        row._replace(label=f"{row.label} ({own.name})", changes={**row.changes, **own.changes})
        for own in row.candidates
    ]
    return rows or [row]


def cells(folders: list[Path]) -> list[str]:
    """Each score as the mean over these seeds, with the interval of that mean over patients."""
    if not folders or not all((folder / RESULTS).exists() for folder in folders):
        return ["not run"] * len(SCORES)
    tallies = [stored_tallies(folder, storage.read_json(folder / RESULTS)) for folder in folders]
    return [bracketed(*jackknife.mean_of(tallies, name), ".3f") for name in SCORES]


def table(data: Path, workdir: Path) -> str:
    scores = [f"{name}, {score}" for name in EXCERPTS.values() for score in SCORES.values()]
    lines = [["Method", *scores], ["---"] * (1 + len(scores))]
    for row in ROWS:
        lines.append([row.label])
        for excerpt in EXCERPTS:
            runs = runs_of(row, excerpt, data, workdir) if excerpt in row.excerpts else {}
            lines[-1] += cells(list(runs))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def train(rows: list[Row], data: Path, workdir: Path) -> int:
    """Finish these rows' runs. Returns how many failed."""
    # A device per core would make the rounding, and so the scores, depend on the machine.
    jax.config.update("jax_num_cpu_devices", 1)
    devices.configure(storage.cache_folder())
    failed = 0
    for row in rows:
        for own, excerpt in itertools.product(candidates_of(row), row.excerpts):
            for folder, settings in runs_of(own, excerpt, data, workdir).items():
                print(f"{own.label}, {excerpt}, seed {settings.seed}: {folder}", flush=True)
                try:
                    experiment.run(settings, folder)
                except BusyError:
                    print("  Another process is on it.")
                except (UserError, NonFiniteError) as error:
                    print(f"  Failed: {error}")
                    failed += 1
    return failed


def parser(about: str) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=about.partition("\n")[0])
    default = os.environ.get("EEGJAX_TEST_DATA", "../shared/data")
    flags.add_argument("--data", type=Path, default=default, help="the excerpts' folder")
    flags.add_argument("--workdir", type=Path, default="runs/leaderboard")
    return flags


def parsed(flags: argparse.ArgumentParser) -> argparse.Namespace:
    arguments = flags.parse_args()
    if absent := [name for name in EXCERPTS if not (arguments.data / name).is_dir()]:
        flags.error(f"{arguments.data} has no {absent[0]}. Give its folder with --data.")
    logging.getLogger("eegjax").setLevel(logging.ERROR)  # each run's report has its warnings
    return arguments


def main() -> int:
    flags = parser(__doc__)
    flags.add_argument("--only", nargs="+", default=[""], help="train rows whose label has this")
    flags.add_argument("--table-only", action="store_true", help="train nothing")
    arguments = parsed(flags)
    rows = [row for row in ROWS if any(text in row.label for text in arguments.only)]
    if not rows:
        flags.error("No row's label has that text; leaderboard_rows.py lists them.")
    failed = 0 if arguments.table_only else train(rows, arguments.data, arguments.workdir)
    text = table(arguments.data, arguments.workdir)
    storage.write_text(arguments.workdir / "leaderboard.md", text)
    print(text, end="")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
