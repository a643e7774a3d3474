"""Flags that say how a detector's probabilities become events."""

import argparse
from typing import Any


def add_operating_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("events", "Each defaults to the run's own.")
    group.add_argument("--threshold", type=float, metavar="P", help="the probability that alarms")
    group.add_argument(
        "--alarms-per-day",
        type=float,
        metavar="N",
        help="take the lowest threshold that kept to N false alarms a day on held-out patients",
    )
    group.add_argument(
        "--hop", type=int, metavar="SECONDS", help="between overlapping windows; 0 for disjoint"
    )


def operating_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in ("threshold", "alarms_per_day", "hop")}
