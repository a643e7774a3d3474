"""Neuroscan's and ANT Neuro's .cnt: one suffix for two formats, told apart by their headers."""

import dataclasses
import datetime
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np

from eegjax.errors import UserError
from eegjax.signals import libraries
from eegjax.signals.base import Units
from eegjax.signals.companions import head
from eegjax.signals.mne_raw import RawSignal, open_raw

# Bytes into Neuroscan's header, and its sizes.
_CHANNELS, _SAMPLES, _EVENT_TABLE = 370, 864, 886
_HEADER, _PER_CHANNEL = 900, 75
_TRIAL = "import antio, sys; antio.read_cnt(sys.argv[1]).get_samples(0, 1)"


def open_cnt(path: Path, units: Units) -> RawSignal:
    header = head(path, _HEADER)
    if header.startswith((b"RIFF", b"RF64")):
        return _open_ant(path, units)
    if len(header) < _HEADER or not header.startswith(b"Version"):
        raise UserError(
            f"eegjax cannot read {path}: it starts as neither Neuroscan's nor ANT Neuro's files "
            "do. Copy it again, or export EDF."
        )
    return _open_neuroscan(path, units, header)


def _open_ant(path: Path, units: Units) -> RawSignal:
    libraries.require("antio", path, "an ANT Neuro file")
    # On a damaged file, antio's C library ends the process that it runs in.
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL, path], capture_output=True)
    if trial.returncode:
        raise UserError(f"antio cannot read {path}. Copy it again, or export EDF.")
    return open_raw(path, units, "ant")


def _open_neuroscan(path: Path, units: Units, header: bytes) -> RawSignal:
    (channels,) = struct.unpack_from("<H", header, _CHANNELS)
    samples, end = (struct.unpack_from("<i", header, at)[0] for at in (_SAMPLES, _EVENT_TABLE))
    first, size = _HEADER + _PER_CHANNEL * channels, path.stat().st_size
    overflowed = size >= 2e9  # the event table's place then no longer fits its field
    if not channels or not (overflowed or first < end <= size):
        raise UserError(f"eegjax cannot read {path}: it is cut short. Copy it again.")
    stated = {channels * samples * bits // 8: bits for bits in (16, 32)}.get(end - first)
    bits = stated or _bits(path, first, size if overflowed else end, channels)
    signal = open_raw(
        path, units, "cnt", data_format=f"int{bits}", recompute_n_samples=not (stated or overflowed)
    )
    notes = [] if stated else [f"its header does not give the samples' size; they look {bits}-bit"]
    # MNE takes the header's time to be in this computer's zone, and turns it into UTC.
    start = signal.start and signal.start.replace(tzinfo=datetime.UTC).astimezone()
    return dataclasses.replace(
        signal, start=start and start.replace(tzinfo=None), warnings=(*signal.warnings, *notes)
    )


def _bits(path: Path, first: int, end: int, channels: int) -> int:
    """In 32-bit samples every second 16-bit word barely moves; in 16-bit ones all move alike."""
    frames = (end - first) // (4 * channels)
    if frames > 1:
        words = np.memmap(str(path), "<i2", "r", first, (frames, channels, 2))
        middle = words[max(frames // 2 - 2048, 0) :][:4096].astype(float)
        steps = np.abs(np.diff(middle, axis=0)).mean(axis=0)
        low, high = np.median(steps, axis=0)
        if low and high < low / 10:
            # With an even count of 16-bit channels, every second one may merely be flat.
            if high:
                return 32
        elif low and high > low / 4:
            return 16
    raise UserError(
        f"eegjax cannot read {path}: neither its header nor its samples show whether they have "
        "16 or 32 bits. Export EDF."
    )
