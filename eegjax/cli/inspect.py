"""Show what is in a recording or a corpus, and what is wrong with it."""

import argparse
import collections
import contextlib
import datetime
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eegjax import repeats
from eegjax.cli.output import printable
from eegjax.cli.reading import add_reading_arguments, reading_settings
from eegjax.errors import UserError, listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="a recording, folder or label table"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument(
        "--write-labels",
        type=Path,
        metavar="FILE.csv",
        help="write every label and its meaning, to edit and pass back as --labels FILE.csv",
    )
    add_reading_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from eegjax import storage
    from eegjax.corpora.labels.vocabulary import write_mapping
    from eegjax.data.inspection import inspect
    from eegjax.data.settings import DataSettings
    from eegjax.options import parse

    given = reading_settings(arguments)
    settings = parse(DataSettings, {"channels": "common"} | given, "data")
    check = bool(given.keys() & {"channels", "montage", "missing"})
    with contextlib.redirect_stdout(sys.stderr):  # whatever a reader's library prints
        content = inspect(arguments.path, settings, check)
    if arguments.json:
        print(storage.to_json({"format_version": storage.FORMAT_VERSION, **content}, indent=1))
    else:
        _print(content)
    if target := arguments.write_labels:
        if not content["labels"]:
            raise UserError(f"{arguments.path} has no labels whose meaning data.labels can set.")
        write_mapping(target, content["labels"])
        hint = f"Fill in the meanings in {target}, then pass it as --labels or data.labels."
        print(printable(hint), file=sys.stderr)
    elif not content["recordings"]:
        cause = "".join(f" {item['reason']}" for item in content["skipped"][:1])
        raise UserError(f"{arguments.path} has no usable recording.{cause}")


def _print(content: Mapping[str, Any]) -> None:
    recordings = content["recordings"]
    if recordings:
        titles = ("Recording", "Patient", "Length", "EEG/all", "Hz", "Seizures")
        _table(titles, list(map(_row, recordings)))
    if len(recordings) == 1:
        (item,) = recordings
        rows = zip(item["channels"], item["recognised_as"], item["rates"], strict=True)
        cells = [(a, b or "-", f"{rate:g}", item["regions"].get(a, "")) for a, b, rate in rows]
        _table(("Channel", "Read as", "Hz", "Region" if item["regions"] else ""), cells)
        if events := [
            (f"{e['onset']:.2f}", f"{e['duration']:.2f}", e["label"]) for e in item["events"]
        ]:
            _table(("Onset (s)", "Duration (s)", "Label"), events)
    if found := content["labels"]:
        cells = [
            (own["label"], str(own["count"]), own["meaning"] or "unknown", own["source"] or "")
            for own in found
        ]
        _table(("Label", "Count", "Taken as", "By"), cells)
    print(*map(_cell, _extras(recordings) + _warnings(content)), _totals(content), sep="\n")


def _warnings(content: Mapping[str, Any]) -> list[str]:
    from eegjax.corpora.recording import Skipped, skipped_lines

    recordings, where = content["recordings"], "the output of --json"
    own = (f"{item['name']}: {text}" for item in recordings for text in item["warnings"])
    names = {item["name"] for item in recordings}
    warnings = repeats.summarised([*content["warnings"], *own], where, names)
    skipped = skipped_lines([Skipped(**item) for item in content["skipped"]], where)
    return [f"warning: {line}" for line in warnings] + [f"skipped: {line}" for line in skipped]


def _row(item: Mapping[str, Any]) -> tuple[str, ...]:
    rates = [rate for rate, name in zip(item["rates"], item["recognised_as"], strict=True) if name]
    return (
        item["name"],
        item["patient"],
        str(datetime.timedelta(seconds=round(item["seconds"]))),
        f"{len(rates)}/{len(item['channels'])}",
        listing((f"{rate:g}" for rate in sorted(set(rates or item["rates"]))), 3),
        str(len(item["events"])) if item["labelled"] else "unknown",
    )


def _extras(recordings: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line each for brain regions and marked background, where there are any."""
    lines = []
    placed = collections.Counter(name for item in recordings for name in item["regions"].values())
    if placed:
        names = listing((name for name, _ in placed.most_common()), 5)
        lines.append(f"{placed.total()} channel(s) in {len(placed)} brain region(s): {names}")
    if seconds := sum(stop - start for item in recordings for start, stop in item["background"]):
        lines.append(f"Marked as background: {datetime.timedelta(seconds=round(seconds))}")
    return lines


def _totals(content: Mapping[str, Any]) -> str:
    recordings, skipped = content["recordings"], content["skipped"]
    labels = collections.Counter(event["label"] for item in recordings for event in item["events"])
    kinds = listing(f"{count} {label}" for label, count in labels.most_common())
    lost = sum(item["lost_seizures"] for item in recordings)
    lost += sum(item["seizures"] or 0 for item in skipped)
    hours = sum(item["seconds"] for item in recordings) / 3600
    return _cell(
        f"{'Synthetic ' * content['synthetic']}{content['format']}: "
        f"{len({item['patient'] for item in recordings})} patient(s), "
        f"{len(recordings)} recording(s), {hours:.2f} h, "
        f"{labels.total()} seizure(s){f' ({kinds})' * bool(kinds)}; "
        f"{len(skipped)} file(s) skipped, {lost} seizure(s) known lost"
    )


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Never wrapped or cut, so that names can be copied and searched for."""
    from rich.cells import cell_len, set_cell_size

    cells = [titles, *([_cell(text) for text in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(set_cell_size, row, widths)).rstrip())
    print()


def _cell(text: str) -> str:
    return printable(text).replace("\n", "\\n")
