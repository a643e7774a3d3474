"""Write a synthetic corpus of signal and annotation files."""

import argparse
import dataclasses
from pathlib import Path

from eegjax.errors import UserError
from eegjax.options import parse
from eegjax.simulator import Simulation, simulate

_HELP = {
    "layout": "tusz (v2), tusz_v1 (v1.5.2), bids, helsinki, mayo, mayo_uneven, fnusa or seeg",
    "patients": "how many patients",
    "recordings": "typical recordings per patient",
    "seconds": "typical length of a recording",
    "shortcut": "none, or the artefact that gives labels away at training sites: hum or muscle",
    "signature": "with a shortcut, how often a seizure looks like its label",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same files")
    for name, default in dataclasses.asdict(Simulation()).items():
        about = f"{_HELP[name]} (default: %(default)s)"
        parser.add_argument(f"--{name}", type=type(default), default=default, help=about)


def run(arguments: argparse.Namespace) -> None:
    if arguments.seed < 0:
        raise UserError(f"seed cannot be {arguments.seed}: it should be 0 or more.")
    simulation = parse(Simulation, {name: getattr(arguments, name) for name in _HELP}, "")
    simulate(arguments.folder, simulation, arguments.seed)
    print(f"Wrote {simulation.patient_count} synthetic patients to {arguments.folder}")
