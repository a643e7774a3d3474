"""Score a detector under other recording conditions, and name its weak spots."""

import argparse

from eegjax.cli import evaluate, output
from eegjax.cli.operating import operating_settings
from eegjax.cli.reading import reading_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    evaluate.add_arguments(parser)
    parser.add_argument(
        "--conditions", default="all", help="such as gain,line,filters+muscle (default: all)"
    )
    parser.add_argument("--seed", type=int, default=0, help="decides the conditions' details")


def run(arguments: argparse.Namespace) -> None:
    from eegjax import api
    from eegjax.reports import audit_page

    content = api.audit(
        arguments.run,
        arguments.data,
        arguments.out,
        conditions=arguments.conditions,
        seed=arguments.seed,
        include_seen=arguments.include_seen,
        **operating_settings(arguments),
        **reading_settings(arguments),
    )
    table = audit_page.table(content["conditions"])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for name, *cells in table:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    for row in content["conditions"]:
        if row["weak_spots"]:
            print(output.printable(f"Weak spot, {row['name']}: {'; '.join(row['weak_spots'])}."))
    if content["synthetic"]:
        print("The data is synthetic: these figures say nothing about real EEG.")
    print(f"Report: {output.printable(str(arguments.out / audit_page.PAGE))}")
