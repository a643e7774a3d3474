"""BrainVision's .vhdr, .vmrk and .eeg.

MNE reads the samples. The markers are read here, as it overlooks when each segment starts.
"""

import dataclasses
import datetime
import re
from pathlib import Path

from eegjax.errors import UserError
from eegjax.signals.base import Units, decode, mark_at
from eegjax.signals.companions import beside, companion, head, listed
from eegjax.signals.mne_raw import RawSignal, open_raw

_MOST_BYTES = 2**26
_MARKER = re.compile(
    r"Mk\d+=([^,]*),([^,]*), *(\d{1,15}) *(?:, *(\d{0,15})[^,]*(?:,[^,]*,?(.*))?)?"
)


def header_of(samples: Path) -> Path | None:
    """The .vhdr file that an .eeg file belongs to."""
    if header := companion(samples, ".vhdr"):
        return header
    headers = (path for name, path in listed(samples.parent).items() if name.endswith(".vhdr"))
    named = (path for path in headers if beside(path, _entry(path, "DataFile")) == samples)
    return next(named, None)


def open_brainvision(path: Path, units: Units) -> RawSignal:
    # Renaming the three files leaves their old names in the header.
    data, markers = (
        beside(path, _entry(path, key)) or companion(path, suffix)
        for key, suffix in (("DataFile", ".eeg"), ("MarkerFile", ".vmrk"))
    )
    if data is None and (name := _entry(path, "DataFile")):
        raise UserError(f"{path} has its samples in {name}, which is missing. Copy it beside it.")
    overrides = {"marker_fname": False} | ({"data_fname": data.name} if data else {})
    signal = open_raw(path, units, "brainvision", overrides=overrides)
    if markers is None:
        name = _entry(path, "MarkerFile") or f"{path.stem}.vmrk"
        lost = f"its marks are in {name}, which is missing. Copy it beside {path.name}."
        return dataclasses.replace(signal, marks_lost=lost)
    return _with_markers(signal, markers)


def _entry(header: Path, key: str) -> str:
    found = re.search(rf"(?im)^{key} *=(.*)", decode(head(header, 2**16)))
    return found[1].strip() if found else ""


def _with_markers(signal: RawSignal, path: Path) -> RawSignal:
    lines = [decode(line).strip() for line in head(path, _MOST_BYTES).splitlines()]
    lost = "" if "[marker infos]" in map(str.lower, lines) else "it has no [Marker Infos]"
    hertz, marks = signal.rate([0]), []
    segments: dict[float, datetime.datetime | None] = {}
    for line in (line for line in lines if line.startswith("Mk")):
        if not (marker := _MARKER.fullmatch(line)):
            lost = f"{line!r} is no marker"
            continue
        time, points = max(int(marker[3]) - 1, 0) / hertz, int(marker[4] or 0)
        if marker[1] == "New Segment":
            segments[time] = _moment(marker[5] or "")
        else:
            text = f"{marker[1]}/{marker[2]}".replace(r"\1", ",")
            # An instant is given the length of one sample.
            marks.append(mark_at(path, time, points / hertz if points > 1 else 0.0, text))
    start, splices = segments.get(0.0), sorted(t for t in segments if 0 < t < signal.seconds)
    return dataclasses.replace(
        signal,
        start=start,
        gaps=tuple((time, time) for time in splices),
        resumes=tuple(
            (time, (moment - start).total_seconds())
            for time in splices
            if start and (moment := segments[time])
        ),
        marks=tuple(marks),
        marks_lost=lost and f"{path} is damaged: {lost}. Copy it again.",
    )


def _moment(digits: str) -> datetime.datetime | None:
    try:
        return datetime.datetime.strptime(digits.strip().ljust(20, "0"), "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
