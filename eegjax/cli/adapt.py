"""Adapt a trained detector to one patient, from a few labelled minutes."""

import argparse
from pathlib import Path

from eegjax.cli import flags, output
from eegjax.cli.reading import add_reading_arguments, reading_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a detector, or builtin:scalp")
    parser.add_argument(
        "--data", type=Path, required=True, metavar="DIR", help="the patient's recordings"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the new run")
    parser.add_argument("--source", type=Path, metavar="DIR", help="RUN's corpus, if it has moved")
    parser.add_argument("--patient", default="", metavar="NAME", help="if --data holds several")
    parser.add_argument("--fold", type=int, metavar="N", help="which of RUN's models, from 0")
    add_reading_arguments(parser, without=("channels",))
    parser.set_defaults(config=None)  # lets --config.KEY=VALUE through
    parser.epilog = "Method and train keys can be set, such as --config.train.epochs=10."


def run(arguments: argparse.Namespace) -> None:
    from eegjax import storage
    from eegjax.config import default_config
    from eegjax.runtime import devices
    from eegjax.training import adapt

    changes = flags.read_overrides(default_config(adapt.METHOD), arguments.overrides)
    devices.configure(storage.cache_folder(changes.get("data.cache", "")))
    results = adapt.adapt(
        arguments.run,
        arguments.data,
        arguments.out,
        source=arguments.source,
        patient=arguments.patient,
        fold=arguments.fold,
        changes=changes,
        **reading_settings(arguments),
    )
    output.print_results(results, arguments.out)
