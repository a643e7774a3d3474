"""Find seizures in new recordings."""

import argparse
from pathlib import Path
from typing import Any

from eegjax.cli import startup
from eegjax.cli.operating import add_operating_arguments, operating_settings
from eegjax.cli.output import printable
from eegjax.cli.reading import add_reading_arguments, reading_settings
from eegjax.errors import UserError, listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run, or builtin:scalp")
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="recordings or folders")
    parser.add_argument(
        "--out", type=Path, required=True, help="a folder for the results, or one recording's .tsv"
    )
    parser.add_argument(
        "--layout",
        choices=("flat", "bids", "file"),
        help="all in one folder; in the recordings' sub-* folders, for SzCORE's scorer; or one "
        "events file alone (default: file if --out ends in .tsv, otherwise flat)",
    )
    parser.add_argument(
        "--classifier", type=Path, metavar="RUN", help="a classification run, to type each event"
    )
    add_operating_arguments(parser)
    add_reading_arguments(parser, without=("corpus", "channels", "labels", "consensus", "times"))


def run(arguments: argparse.Namespace) -> None:
    paths, out = arguments.paths, arguments.out
    named = out.suffix.lower() == ".tsv" and not out.is_dir()
    layout: Any = arguments.layout or ("file" if named else "flat")
    if layout == "file" and len(paths) > 1:
        raise UserError(f"{out} holds one recording, not {len(paths)}. Give --out a folder.")
    with startup.importing():
        from eegjax.inference.one_file import predict_file
        from eegjax.inference.operating_point import OperatingPoint
        from eegjax.inference.predictor import Predictor
        from eegjax.runs.builtin import run_path

        if layout != "file":
            from eegjax.inference.files import predict_files  # it imports Matplotlib
    predictor = Predictor.load(
        run_path(arguments.run),
        arguments.classifier and run_path(arguments.classifier),
        point=OperatingPoint(**operating_settings(arguments)),
        **reading_settings(arguments),
    )
    skipped = []
    if layout == "file":
        events = predict_file(predictor, paths[0], out)
        print(f"{len(events)} detection(s): {printable(str(out))}")
    else:
        summary = predict_files(predictor, paths, out, layout)
        _print_recordings(summary["recordings"], predictor.form.task, out)
        skipped = summary["skipped"]
    if predictor.notice:
        print(printable(predictor.notice))
    if predictor.synthetic:
        print("The run was trained on synthetic data: its output says nothing about real EEG.")
    if skipped:
        names = listing(item["path"] for item in skipped)
        raise UserError(f"{len(skipped)} file(s) were not predicted, as told above: {names}")


def _print_recordings(done: list[dict[str, Any]], task: str, out: Path) -> None:
    if done:
        found = f"{sum(len(item['events']) for item in done)} detection(s) in"
        if task != "detection":
            found = "A classifier finds no events; wrote class probabilities for"
        print(f"{found} {len(done)} recording(s): {printable(str(out))}")
    for item in done:
        if earliest := [rank["channel"] for rank in item["ranking"]]:
            print(printable(f"  {item['name']}, earliest channels first: {listing(earliest)}"))
