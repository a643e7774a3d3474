"""Score a trained run on other labelled data."""

import argparse
from pathlib import Path

from eegjax.cli import output
from eegjax.cli.operating import add_operating_arguments, operating_settings
from eegjax.cli.reading import add_reading_arguments, reading_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run, or builtin:scalp")
    parser.add_argument("--data", type=Path, required=True, metavar="DIR", help="the corpus")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--include-seen",
        action="store_true",
        help="also score patients whose names the run was trained or selected on",
    )
    add_operating_arguments(parser)
    add_reading_arguments(parser, without=("channels",))


def run(arguments: argparse.Namespace) -> None:
    from eegjax import api

    results = api.evaluate(
        arguments.run,
        arguments.data,
        arguments.out,
        include_seen=arguments.include_seen,
        **operating_settings(arguments),
        **reading_settings(arguments),
    )
    output.print_results(results, arguments.out)
