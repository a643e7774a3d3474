"""The header of an EDF or BDF file, read as leniently as real files need."""

import dataclasses
import datetime
import math
import re
from pathlib import Path
from typing import NamedTuple

from eegjax.errors import UserError
from eegjax.signals.base import MOST_SECONDS, decode
from eegjax.signals.clock import NO_DATE

_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


class Column(NamedTuple):
    """One signal's place in each record. A value is `digital * gain + offset`, in `unit`."""

    label: str
    unit: str
    gain: float
    offset: float
    first: int  # samples before it in a record
    samples: int

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclasses.dataclass(frozen=True)
class Header:
    patient: str
    start: datetime.datetime | None
    discontinuous: bool
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    record_seconds: float
    records: int  # the whole ones in the file, whatever the header claims
    columns: tuple[Column, ...]
    warnings: tuple[str, ...]


def read_header(path: Path) -> Header:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            fixed = file.read(256)
            count = _signal_count(path, fixed, size)
            columns = _columns(path, file.read(256 * count), count)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    sample_bytes, header_bytes = 3 if fixed[0] == 0xFF else 2, 256 * (count + 1)
    record_bytes = sample_bytes * sum(column.samples for column in columns)
    seconds = _number(fixed[244:252])
    if all(column.is_annotations or not column.samples for column in columns):
        raise UserError(f"{path} holds no signals, only annotations. Give the recording itself.")
    if not seconds >= 1e-6:
        raise _damaged(path, f"its records last {_text(fixed[244:252])!r} s")
    records, surplus = divmod(size - header_bytes, record_bytes)
    if records < 1:
        held = size - header_bytes
        raise _damaged(path, f"a record takes {record_bytes} bytes, and only {held} are there")
    if records * seconds > MOST_SECONDS:
        days = f"{records * seconds / 86_400:.0f} days, and the limit is {MOST_SECONDS // 86_400}"
        raise _damaged(path, f"it claims to last {days}")
    warnings, claimed = [], _number(fixed[236:244])
    if claimed != records:
        cause = "; it may be truncated" if claimed > records else ""
        warnings.append(
            f"the header counts {_text(fixed[236:244]) or 'no'} records and the file holds "
            f"{records}, which are read{cause}"
        )
    elif surplus:
        warnings.append(f"{surplus} bytes after the last record are ignored")
    plus = fixed[192:196] in (b"EDF+", b"BDF+")
    code = _text(fixed[8:88]).partition(" ")[0]
    return Header(
        patient=code if plus and code.strip("Xx0") else "",
        start=_start(_text(fixed[168:176]), _text(fixed[176:184])),
        discontinuous=plus and fixed[196:197] == b"D",
        sample_bytes=sample_bytes,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        record_seconds=seconds,
        records=records,
        columns=columns,
        warnings=tuple(warnings),
    )


def _signal_count(path: Path, fixed: bytes, size: int) -> int:
    if not size:
        raise _damaged(path, "it is empty")
    if fixed.startswith((b"version https://git-lfs", b"/annex/", b"../")):
        raise UserError(f"{path} is a Git LFS or git-annex pointer. Fetch the file's content.")
    if fixed[0] != 0xFF and _text(fixed[:8]) not in ("0", ""):
        raise _damaged(path, "it does not start as one")
    count = _number(fixed[252:256])
    if size >= 256 and not (count >= 1 and count.is_integer()):
        raise _damaged(path, f"its number of signals is {_text(fixed[252:256])!r}")
    if size < 256 or size < 256 * (count + 1):
        raise _damaged(path, f"it ends after {size} bytes, inside its header")
    return int(count)


def _columns(path: Path, data: bytes, count: int) -> tuple[Column, ...]:
    fields, at = [], 0
    for width in _SIGNAL_FIELDS:
        fields.append([data[at + width * i : at + width * (i + 1)] for i in range(count)])
        at += width * count
    columns, first = [], 0
    for label, _, unit, *ranges, _, length, _ in zip(*fields, strict=True):
        samples = _number(length)
        if not (samples >= 0 and samples.is_integer()):
            raise _damaged(path, f"{_text(label)!r} has {_text(length)!r} samples per record")
        low, high, digital_low, digital_high = map(_number, ranges)
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0
        offset = low - digital_low * gain
        if not (abs(gain) < 1e12 and abs(offset) < 1e12):
            gain = offset = 0.0  # without a usable range the channel reads as flat
        micro = _text(unit.replace(b"\x83\xca", b"u"))  # Shift-JIS
        columns.append(Column(_text(label), micro, gain, offset, first, int(samples)))
        first += int(samples)
    return tuple(columns)


def _start(date: str, time: str) -> datetime.datetime | None:
    try:
        hour, minute, second = map(int, re.findall(r"\d+", time))
        clock = datetime.time(hour, minute, second)
    except ValueError:
        return None
    try:
        day, month, year = map(int, re.findall(r"\d+", date))
        century = 0 if year > 99 else 1900 if year >= 85 else 2000
        return datetime.datetime.combine(datetime.date(century + year, month, day), clock)
    except ValueError:
        return datetime.datetime.combine(NO_DATE, clock)


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(field: bytes) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _damaged(path: Path, cause: str) -> UserError:
    return UserError(f"{path} is not a readable EDF file: {cause}. Copy or export it again.")
