"""Run every point of a sweep file that is not done yet, and report on them."""

import argparse
import dataclasses
import re
import textwrap

from eegjax.cli import flags, output
from eegjax.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_config_arguments(parser)
    parser.add_argument("--seeds", metavar="0,1,2", help="instead of the file's seeds")
    parser.add_argument(
        "--shard", default="0/1", metavar="I/N", help="run every Nth point from the Ith, I from 0"
    )
    parser.add_argument("--list", action="store_true", help="show the points and run nothing")
    flags.add_job_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from eegjax import storage, sweeps
    from eegjax.config import load_config, override
    from eegjax.evaluation import results
    from eegjax.runtime import hosts
    from eegjax.studies import points, sweep_summary, sweep_tables

    shard = re.fullmatch(r"(\d+)/(\d+)", arguments.shard)
    if not shard or int(shard[1]) >= int(shard[2]):
        raise UserError(f"--shard cannot be {arguments.shard}: give I/N, with I from 0 to N − 1.")
    study, config = sweeps.load_sweep(arguments.config), load_config(arguments.config)
    if arguments.seeds is not None:
        if not re.fullmatch(r"\d+(,\d+)*", arguments.seeds):
            raise UserError(f"--seeds cannot be {arguments.seeds}: give numbers such as 0,1,2.")
        study = dataclasses.replace(study, seeds=list(map(int, arguments.seeds.split(","))))
    changes = flags.read_overrides(config, arguments.overrides)
    config = override(config, changes)
    rows = sweeps.expand(config, study, list(changes))
    workdir = flags.workdir(arguments, storage.digest(changes))
    if arguments.list:
        for row in rows:
            for point in row.points:
                state = "done" if point.done(workdir) else "to do"
                print(output.printable(f"{point.key}  {state:5}  seed {point.seed}  {row.label}"))
        return 0
    flags.start_devices(arguments, config.data.cache)
    with output.repeats_last(f"each point's report, under {workdir}"):
        failed = points.run_sweep(rows, workdir, int(shard[1]), int(shard[2]), study.about)
    if hosts.is_first():
        table = sweep_tables.score_table(sweep_summary.summarise(workdir))
        if study.about:
            print(output.printable(textwrap.fill(study.about, 100)), end="\n\n")
        print(output.printable(sweep_tables.as_text(table)))
        print(output.printable(f"Report: {workdir / results.REPORT}"))
    return 1 if failed else 0
