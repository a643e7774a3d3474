"""Nihon Kohden's .EEG, with its channel names (.21E) and its log (.LOG).

It is read here because MNE drops log entries that are not UTF-8, finds companions only in upper
case, and overlooks when each block starts.
"""

import contextlib
import dataclasses
import datetime
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from eegjax.errors import UserError
from eegjax.signals.base import Mark, Units, decode, mark_at
from eegjax.signals.companions import companion, head
from eegjax.signals.interleaved import Block, Channel, Interleaved, Layout, interleaved

_SIGNATURE = re.compile(rb"(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d\d\.\d\d")
_BLOCK_COUNT = 0x91  # then 20 bytes about each block
_CHANNEL_LIST = 0x27  # in a block of samples; 10 bytes about each channel
_LOG_ENTRY = 45
_SUB_LOGS = 22  # blocks further on: the rest of each entry's text, and its fraction of a second
_SPARE_BYTES = 4096
_ELECTRODES = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2"
_NAMES = (
    dict(enumerate(_ELECTRODES.split()))
    | {25 + n: f"X{n}" for n in range(1, 12)}
    | {41 + n: f"DC{n:02}" for n in range(1, 33)}
    | dict(enumerate(("BN1", "BN2", "Mark1", "Mark2"), 74))
    | {99 + n: f"X{11 + n}/BP{n}" for n in range(1, 5)}
    | {88 + n: f"X{n}" for n in range(16, 166)}
)


class _Waveform(NamedTuple):
    byte: int
    samples: int
    start: datetime.datetime | None
    hertz: int
    inputs: bytes


def is_nihon_kohden(path: Path) -> bool:
    return _SIGNATURE.match(head(path, 16)) is not None


def open_nihon_kohden(path: Path, units: Units) -> Interleaved:
    if not is_nihon_kohden(path):
        raise UserError(
            f"eegjax cannot read {path}: it is not Nihon Kohden's, and no BrainVision .vhdr file "
            "names it. Copy that header beside it or, if it is Nicolet's or Natus's, export EDF."
        )
    try:
        with path.open("rb") as file:
            waveforms = list(_waveforms(file))
    except (OSError, struct.error):
        waveforms = []
    if not waveforms:
        raise UserError(f"eegjax cannot read {path}: its blocks are cut. Copy it again.")
    first = waveforms[0]
    if any((own.hertz, own.inputs) != (first.hertz, first.inputs) for own in waveforms):
        raise UserError(f"{path} changes its channels or rate part-way. Export each part as EDF.")
    width = len(first.inputs) + 1  # the last value holds event flags
    blocks, warnings = _blocks(path, waveforms, 2 * width)
    names, notes = _names(path)
    channels = [_channel(names.get(code, f"NA{code}"), code) for code in first.inputs]
    marks, lost = _log(path)
    return dataclasses.replace(
        interleaved(path, Layout(path, "<u2", width, float(first.hertz), blocks), channels, units),
        start=first.start or _registered(path),
        warnings=(*warnings, *notes),
        marks=marks,
        marks_lost=lost,
    )


def _at(file: BinaryIO, byte: int, form: str) -> tuple:
    file.seek(byte)
    return struct.unpack(form, file.read(struct.calcsize(form)))


def _waveforms(file: BinaryIO) -> Iterator[_Waveform]:
    for index in range(_at(file, _BLOCK_COUNT, "B")[0]):
        (control,) = _at(file, _BLOCK_COUNT + 1 + 20 * index, "<I")
        for number in range(_at(file, control + 17, "B")[0]):
            (byte,) = _at(file, control + 18 + 20 * number, "<I")
            digits, hertz, tenths, count = _at(file, byte + 0x14, "<6sHI6xB")
            hertz &= 0x3FFF
            inputs = _at(file, byte + _CHANNEL_LIST, f"{10 * count}s")[0][::10]
            start = _moment(digits.hex(), "%y%m%d%H%M%S")  # binary-coded decimal
            yield _Waveform(file.tell(), tenths * hertz // 10, start, hertz, inputs)


def _blocks(
    path: Path, waveforms: list[_Waveform], size: int
) -> tuple[tuple[Block, ...], list[str]]:
    """The samples that the file holds, and a warning if its header describes more or fewer."""
    held, origin = path.stat().st_size, waveforms[0].start
    unread = held - max(own.byte + own.samples * size for own in waveforms)
    if unread > _SPARE_BYTES and (head(path, 9) == b"EEG-1200A" or unread > held / 2):
        raise UserError(
            f"{path} is not readable: {unread / held:.0%} of it lies outside the blocks that its "
            "header lists, as in Nihon Kohden's EEG-1200A format. Export EDF."
        )
    blocks = tuple(
        Block(
            own.byte,
            min(own.samples, (held - own.byte) // size),
            (own.start - origin).total_seconds() if own.start and origin else None,
        )
        for own in waveforms
    )
    if unread < 0:
        return blocks, [f"it is {-unread} bytes short, and may be truncated; the rest is read"]
    return blocks, [f"{unread} bytes after the last block are ignored"] * (unread > _SPARE_BYTES)


def _channel(label: str, code: int) -> Channel:
    auxiliary = 42 <= code <= 73 or code in (76, 77)
    low, high, unit = (-12002.9, 12002.56, "mV") if auxiliary else (-3200, 3199.902, "uV")
    return Channel(label, (high - low) / 65535, low, unit)


def _names(path: Path) -> tuple[dict[int, str], list[str]]:
    if (table := companion(path, ".21E")) is None:
        return _NAMES, [f"{path.stem}.21E is missing, so channels have the recorder's usual names"]
    names, wanted = dict(_NAMES), False
    for line in map(decode, head(table, 2**20).splitlines()):
        code, _, name = (part.strip() for part in line.partition("="))
        if line.startswith("["):
            wanted = code in ("[ELECTRODE]", "[REFERENCE]")
        elif wanted and code.isdecimal() and name:
            names[int(code)] = name
    return names, []


def _log(path: Path) -> tuple[tuple[Mark, ...], str]:
    """The entries, whose times count recorded seconds; or why they are unknown."""
    if (log := companion(path, ".LOG")) is None:
        return (
            (),
            f"its marks are in {path.stem}.LOG, which is missing. Copy it beside {path.name}.",
        )
    with contextlib.suppress(OSError, ValueError, struct.error), log.open("rb") as file:
        if is_nihon_kohden(log):
            return tuple(mark_at(log, time, 0.0, text) for time, text in _entries(file)), ""
    return (), f"its marks are in {log.name}, which is damaged. Copy it again."


def _entries(file: BinaryIO) -> Iterator[tuple[float, str]]:
    def block(index: int) -> list[bytes]:
        (byte,) = _at(file, _BLOCK_COUNT + 1 + 20 * index, "<I")
        count = _at(file, byte + 0x12, "B")[0] if byte else 0
        return [_at(file, byte + 0x14 + _LOG_ENTRY * n, f"{_LOG_ENTRY}s")[0] for n in range(count)]

    (blocks,) = _at(file, _BLOCK_COUNT, "B")
    for index in range(blocks):
        entries = block(index)
        rests = block(index + _SUB_LOGS) if blocks < _SUB_LOGS else []
        rests = rests if len(rests) == len(entries) else [b""] * len(entries)
        for entry, rest in zip(entries, rests, strict=True):
            time = int(entry[20:22]) * 3600 + int(entry[22:24]) * 60 + int(entry[24:26])
            fraction = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0.0
            yield time + fraction, decode((entry[:20] + rest[:20]).replace(b"\0", b""))


def _registered(path: Path) -> datetime.datetime | None:
    patient = companion(path, ".PNT")
    return _moment(decode(head(patient, 0x4E)[0x40:]), "%Y%m%d%H%M%S") if patient else None


def _moment(digits: str, form: str) -> datetime.datetime | None:
    try:
        return datetime.datetime.strptime(digits, form)
    except ValueError:
        return None
