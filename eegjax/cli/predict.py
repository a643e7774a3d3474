"""Find seizures in new recordings."""

import argparse
from pathlib import Path

from eegjax.cli.output import printable
from eegjax.cli.reading import add_reading_arguments, reading_settings
from eegjax.errors import UserError, listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a finished run's folder")
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="recordings or folders")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--classifier", type=Path, metavar="RUN", help="a classification run, to type each event"
    )
    add_reading_arguments(parser, without=("corpus", "channels", "labels", "consensus", "times"))


def run(arguments: argparse.Namespace) -> None:
    from eegjax import api
    from eegjax.inference.files import predict_files

    predictor = api.load(arguments.run, arguments.classifier, **reading_settings(arguments))
    summary = predict_files(predictor, arguments.paths, arguments.out)
    done, skipped = summary["recordings"], summary["skipped"]
    if done:
        found = f"{sum(len(item['events']) for item in done)} detection(s) in"
        if predictor.form.task != "detection":
            found = "A classifier finds no events; wrote class probabilities for"
        print(f"{found} {len(done)} recording(s): {printable(str(arguments.out))}")
    for item in done:
        if earliest := [rank["channel"] for rank in item["ranking"]]:
            print(printable(f"  {item['name']}, earliest channels first: {listing(earliest)}"))
    if predictor.synthetic:
        print("The run was trained on synthetic data: its output says nothing about real EEG.")
    if skipped:
        names = listing(item["path"] for item in skipped)
        raise UserError(f"{len(skipped)} file(s) were not predicted, as told above: {names}")
