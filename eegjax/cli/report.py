"""Write one HTML page about one or more runs."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="default: DIR/report.html for one folder, ./comparison.html for several",
    )


def run(arguments: argparse.Namespace) -> None:
    from eegjax.evaluation.results import REPORT
    from eegjax.studies.report import write_report

    folders = arguments.folders
    path = arguments.out or (folders[0] / REPORT if len(folders) == 1 else Path("comparison.html"))
    write_report(folders, path)
    print(f"Report: {path}")
