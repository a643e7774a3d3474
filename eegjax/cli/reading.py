"""Flags for the `data.*` keys that say how to read files."""

import argparse
from collections.abc import Sequence
from typing import Any

_HELP = {
    "corpus": "tusz, bids, chbmit, siena, helsinki, mayo or own (default: detected)",
    "channels": "check that each recording can give these: 10-20, double-banana, tcp or a list",
    "montage": "recorded, average or bipolar",
    "missing": "what becomes of a file that lacks an electrode: refuse, skip or interpolate",
    "units": "V, mV, uV or nV: the unit of the stored values, where headers are wrong",
    "rename": "other names for channels, such as 'Ch1=Fp1,*-X1=*'",
    "labels": "what your labels mean, such as 'crisi=seizure,spike*=background', or a mapping file",
    "consensus": "majority, all or any of Helsinki's raters",
    "times": "clock or elapsed: what hh:mm:ss means in a label table",
}


def add_reading_arguments(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    group = parser.add_argument_group("reading files", "Each flag is the data.* key of its name.")
    for key, about in _HELP.items():
        if key not in without:
            group.add_argument(f"--{key}", help=about)


def reading_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keys that were given."""
    return {key: value for key in _HELP if (value := getattr(arguments, key, None)) is not None}
