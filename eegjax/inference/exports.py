"""The files that hold what a run found in one recording."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegjax import storage
from eegjax.evaluation.findings import Detection, Findings
from eegjax.evaluation.involvement import ChannelMap
from eegjax.evaluation.szcore import DECIMALS
from eegjax.signals.base import Signal

_EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration"


def write_events(path: Path, findings: Findings, signal: Signal) -> None:
    storage.write_text(path, events_table(findings.events, signal))


def events_table(events: Sequence[Detection], signal: Signal) -> str:
    """SzCORE's events file. A recording without seizures gets one row of background."""
    start = f"{signal.start:%Y-%m-%d %H:%M:%S}" if signal.start else "n/a"
    rows = [
        (e.onset, e.duration, f"{e.label}\t{e.confidence:.2f}\t{_channel_cell(e)}") for e in events
    ]
    lines = [
        f"{_time(onset)}\t{_time(duration)}\t{cells}\t{start}\t{_time(signal.seconds)}\n"
        for onset, duration, cells in rows or [(0.0, signal.seconds, "bckg\tn/a\tn/a")]
    ]
    return "\t".join(_EVENT_COLUMNS.split()) + "\n" + "".join(lines)


def write_probabilities(path: Path, findings: Findings) -> None:
    header = ["start", "duration", *(f"p_{name}" for name in findings.classes)]
    columns = [findings.starts, np.full(len(findings.starts), findings.window_seconds)]
    columns += list(findings.probabilities.T)
    if findings.smoothed is not None:
        header.append("smoothed")
        columns.append(findings.smoothed)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    storage.write_csv(path, header, (["" if np.isnan(v) else v for v in row] for row in rows))


def write_channel_map(path: Path, found: ChannelMap) -> None:
    """A row for each segment and a column for each channel, written a row at a time."""
    cells = ",%.3f" * len(found.channels)
    with storage.atomic(path) as scratch:
        storage.write_csv(scratch, ["start", "duration", *found.channels], [])
        with scratch.open("a", encoding="utf-8", newline="\r\n") as file:
            for start, row in zip(found.starts, found.probabilities, strict=True):
                values = (cells % tuple(row.tolist())).replace("nan", "")
                file.write(f"{start},{found.seconds}{values}\n")


def _time(seconds: float) -> str:
    return f"{seconds:.{DECIMALS}f}"


def _channel_cell(event: Detection) -> str:
    """A name can neither end the list or the cell, nor make a spreadsheet's formula of it."""
    names = (re.sub(r'[\s,"]+', " ", own.channel).strip() for own in event.channels)
    return re.sub("^(?=[-=+@])", "'", ",".join(names)) or "n/a"
