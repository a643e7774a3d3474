"""Every method on the real excerpts, under one five-fold protocol, as tables and a plot.

python benchmarks/leaderboard.py [--data DIR] [--workdir DIR] [--only TEXT ...] [--table-only]

Each score comes from an ordinary run in a folder named after its settings. So the same command
goes on from where it stopped, and several copies of it share the work. It prints the tables so far
and keeps them in the workdir. Once every row has finished, it also writes them into the docs.
"""

import argparse
import itertools
import logging
import os
import sys
from pathlib import Path

import jax
import leaderboard_pages
from leaderboard_rows import EXCERPTS, LEAD, ROWS, SECTIONS, Row
from leaderboard_runs import candidates_of, outcome_of, runs_of

from eegjax import storage
from eegjax.errors import BusyError, NonFiniteError, UserError
from eegjax.runtime import devices
from eegjax.training import experiment

DOCS = Path(__file__).parents[1] / "docs"


def write(data: Path, workdir: Path, docs: Path) -> None:
    """An unfinished leaderboard never replaces the published one."""
    outcomes = {
        (row.label, excerpt): outcome_of(row, excerpt, data, workdir)
        for row in ROWS
        for excerpt in row.excerpts
    }
    text = leaderboard_pages.sections([LEAD, *SECTIONS], outcomes)
    storage.write_text(workdir / "leaderboard.md", text)
    print(text)
    if unfinished := {label for (label, _), outcome in outcomes.items() if not outcome}:
        print(f"{len(unfinished)} of {len(ROWS)} rows are unfinished, so {docs} is left as it is.")
    else:
        leaderboard_pages.publish(outcomes, docs)
        print(f"Wrote the tables and the plot in {docs}.")


def train(rows: list[Row], data: Path, workdir: Path) -> int:
    """Finish these rows' runs. Returns how many failed."""
    # A device per core would make the rounding, and so the scores, depend on the machine.
    if jax.config.jax_num_cpu_devices != 1:  # it cannot be set again once JAX has started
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
    write(arguments.data, arguments.workdir, DOCS)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
