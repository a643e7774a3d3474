"""Persyst's .lay and .dat.

The layout is read here because MNE refuses most real headers, and overlooks their pauses.
"""

import collections
import contextlib
import dataclasses
import datetime
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.errors import UserError
from eegjax.signals import clock
from eegjax.signals.base import Mark, Units, decode, mark_at
from eegjax.signals.companions import beside, companion, head
from eegjax.signals.interleaved import Block, Channel, Interleaved, Layout, interleaved

_MOST_BYTES = 2**26
_BYTES = {0: 2, 7: 4}  # by DataType
_DATES = ("%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%d-%m-%y", "%Y.%m.%d", "%Y-%m-%d", "%Y/%m/%d")
_TIMES = ("%H:%M:%S", "%H:%M:%S.%f", "%H.%M.%S", "%I:%M:%S %p")


def open_persyst(path: Path, units: Units) -> Interleaved:
    sections = _sections(path)
    info, person = (
        {key.lower(): value for key, value in _pairs(sections[name])}
        for name in ("fileinfo", "patient")
    )
    hertz, gain, count, kind = (
        _number(path, key, info.get(key.lower(), ""))
        for key in ("SamplingRate", "Calibration", "WaveformCount", "DataType")
    )
    if kind not in _BYTES or info.get("filetype", "interleaved").lower() != "interleaved":
        raise _unreadable(path, "its samples are not interleaved integers")
    numbered = sorted((_number(path, *pair), pair[0]) for pair in _pairs(sections["channelmap"]))
    if not numbered or len(numbered) != count:
        raise _unreadable(path, f"it names {len(numbered)} of its {count:g} channels")
    data = beside(path, info.get("file", "")) or companion(path, ".dat")
    if data is None:
        name = info.get("file") or f"{path.stem}.dat"
        raise UserError(f"{path} has its samples in {name}, which is missing. Copy it beside it.")
    skip = max(int(_number(path, "HeaderLength", info.get("headerlength") or "0")), 0)
    size = _BYTES[int(kind)] * len(numbered)
    samples = (data.stat().st_size - skip) // size
    times = sorted(
        (int(_number(path, "SampleTimes", key)), _number(path, "SampleTimes", value))
        for key, value in _pairs(sections["sampletimes"])
    )
    starts = _block_starts([own for own in times if 0 <= own[0] < samples], hertz or math.inf)
    blocks = tuple(
        Block(skip + first * size, stop - first, starts[first])
        for first, stop in itertools.pairwise([*starts, samples])
    )
    layout = Layout(data, f"<i{_BYTES[int(kind)]}", len(numbered), hertz, blocks)
    channels = [Channel(name.upper().partition("-REF")[0], gain) for _, name in numbered]
    marks, lost = _comments(path, sections["comments"])
    return dataclasses.replace(
        interleaved(path, layout, channels, units),
        start=_start(person, dict(times).get(0)),
        patient=person.get("id", ""),
        marks=marks,
        marks_lost=lost,
    )


def _sections(path: Path) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = collections.defaultdict(list)
    data, name = head(path, _MOST_BYTES), ""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", errors="replace").encode()
    for raw in data.splitlines():
        line = decode(raw).lstrip("\ufeff").strip()
        if title := re.fullmatch(r"\[(.+)\]", line):
            name = title[1].lower()
        elif line:
            sections[name].append(line)
    return sections


def _pairs(lines: Sequence[str]) -> list[tuple[str, str]]:
    parted = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, equals, value in parted if equals]


def _number(path: Path, key: str, text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    raise _unreadable(path, f"its {key} is {text!r}")


def _block_starts(times: Sequence[tuple[int, float]], hertz: float) -> dict[int, float]:
    """The clock at each listed sample, as seconds since the first. `times` may wrap at midnight."""
    starts = {0: 0.0}
    if times:
        shown = starts[times[0][0]] = times[0][0] / hertz
        for (first, earlier), (sample, later) in itertools.pairwise(times):
            behind = (sample - first) / hertz - (later - earlier)
            # A clock up to an hour behind was set back; one further behind has passed midnight.
            days = max(math.ceil((behind - 3601) / clock.DAY), 0)
            shown = starts[sample] = shown + later - earlier + days * clock.DAY
    return starts


def _comments(path: Path, lines: Sequence[str]) -> tuple[tuple[Mark, ...], str]:
    marks = []
    for line in lines:
        try:
            onset, duration, _, _, text = line.split(",", 4)
            marks.append(mark_at(path, _number(path, "", onset), _number(path, "", duration), text))
        except (ValueError, UserError):
            return (), f"{path}: the comment {line!r} has no time. Correct or delete that line."
    return tuple(marks), ""


def _start(person: Mapping[str, str], first_time: float | None) -> datetime.datetime | None:
    def parsed(key: str, forms: Sequence[str]) -> datetime.datetime | None:
        for form in forms:
            with contextlib.suppress(ValueError):
                return datetime.datetime.strptime(person.get(key, ""), form)
        return None

    date, seconds = parsed("testdate", _DATES), clock.time_of_day(parsed("testtime", _TIMES))
    if (seconds := first_time if seconds is None else seconds) is None:
        return None
    midnight = date or datetime.datetime.combine(clock.NO_DATE, datetime.time())
    return midnight + datetime.timedelta(seconds=seconds % clock.DAY)


def _unreadable(path: Path, cause: str) -> UserError:
    return UserError(f"eegjax cannot read {path} as Persyst: {cause}. Export it again, or as EDF.")
