"""Features on disk: one array per recording, computed once and read a clip at a time."""

import dataclasses
import functools
import io
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.data.channels.derivation import Derivation
from eegjax.data.clips import features
from eegjax.errors import UserError
from eegjax.signals.base import Signal

# Raise this when the same file and settings would give other features.
_VERSION = 2
_READING = os.O_RDONLY | getattr(os, "O_BINARY", 0)


def cached_features(
    folder: Path,
    signal: Signal,
    derivation: Derivation,
    spans: Sequence[features.Span],
    threads: int = 1,
    waveform: features.Kind = None,
) -> Path:
    """The .npy file of the spans' features, end to end, as [second, channel, bin or sample]."""
    status = signal.path.stat()
    source = (signal.path.resolve(), status.st_size, status.st_mtime_ns, signal.identity)
    kind = dataclasses.asdict(waveform) if waveform else features.SETTINGS
    settings = (_VERSION, kind, derivation.sources, derivation.weights, spans)
    path = folder / "features" / f"{storage.digest((source, settings), 32)}.npy"
    shape = (
        sum(seconds for _, seconds in spans),
        len(derivation.weights),
        features.width(waveform),
    )
    if _is_whole(path, shape):
        return path
    with storage.atomic(path) as scratch, scratch.open("wb") as file:
        file.write(_header(shape))
        for values in features.stream(signal, derivation, spans, threads, waveform):
            if not np.isfinite(values).all():
                raise UserError("some of its samples are not finite; repair them or cut them out")
            file.write(values.astype("<f4", copy=False).data)
    return path


def read(
    path: Path, first: int, count: int, channel: int | None = None, out: np.ndarray | None = None
) -> np.ndarray:
    """`count` seconds from the `first`, of one channel or of all; in `out`, if that is given.

    Nothing stays open or mapped. A corpus can have more files than a process may hold, mapping one
    costs more than reading a clip, and Windows cannot delete a file that is in use.
    """
    name, start, channels, width = _layout(path)
    if out is None:
        out = np.empty((count, channels if channel is None else 1, width), "<f4")
    file = os.open(name, _READING)
    try:
        for second, part in enumerate([out] if channel is None else out, first):
            place = start + 4 * width * (second * channels + (channel or 0))
            done = _read_at(file, [part], place)
            while done < part.nbytes:  # a network file system may give less than was asked for
                if not (more := _read_at(file, [part.data.cast("B")[done:]], place + done)):
                    raise _damaged(path)
                done += more
    finally:
        os.close(file)
    return out


def _seek_and_read(file: int, buffers: Sequence[Any], place: int) -> int:
    """`os.preadv` into the first buffer, for Windows. It takes three system calls for one."""
    with io.FileIO(file, closefd=False) as stream:
        stream.seek(place)
        return stream.readinto(buffers[0])


_read_at = getattr(os, "preadv", _seek_and_read)


@functools.cache
def _layout(path: Path) -> tuple[str, int, int, int]:
    """A file's name, where its values start, its channels, and its bins or samples."""
    with path.open("rb") as file:
        header = file.read(256)
    if not (found := re.search(rb"'shape': \(\d+, (\d+), (\d+)\), } *\n", header)):
        raise _damaged(path)
    return str(path), found.end(), int(found[1]), int(found[2])


def _damaged(path: Path) -> UserError:
    return UserError(f"{path} was damaged while in use. Launch again, and it will be recomputed.")


def _header(shape: tuple[int, ...]) -> bytes:
    buffer, fields = io.BytesIO(), {"descr": "<f4", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer, fields)
    return buffer.getvalue()


def _is_whole(path: Path, shape: tuple[int, ...]) -> bool:
    # Threads call this. `np.load` reads a header with `ast`, which two threads cannot use at once
    # in some releases of Python 3.11 and 3.12 (CPython's gh-106905).
    header = _header(shape)
    try:
        with path.open("rb") as file:
            start = file.read(len(header))
        return start == header and path.stat().st_size == len(header) + 4 * math.prod(shape)
    except OSError:
        return False
