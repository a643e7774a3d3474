"""Recordings that hold the same samples, whatever their files and headers call them."""

import collections
import hashlib
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import own_channels
from eegjax.errors import UserError, listing
from eegjax.signals.base import stretches

_COMPARED_SECONDS = 2


def duplicate_warnings(recordings: Sequence[Recording]) -> list[str]:
    """One for each set of copies. A copy that was cut, filtered or rescaled is not found."""
    alike = _sharing(lambda item: round(item.signal.seconds, 3), recordings)
    return [_warning(copies) for group in alike for copies in _sharing(_digest, group)]


def _sharing(
    key: Callable[[Recording], Hashable], recordings: Iterable[Recording]
) -> list[list[Recording]]:
    """The sets of two or more that have one key, other than None."""
    groups = collections.defaultdict(list)
    for item in recordings:
        groups[key(item)].append(item)
    return [group for found, group in groups.items() if found is not None and len(group) > 1]


def _digest(recording: Recording) -> bytes | None:
    """Of the EEG halfway through, as different recordings can open with one calibration signal.

    It is None where nothing varies there, or nothing can be read.
    """
    signal = recording.signal
    eeg = [index for index, name in enumerate(own_channels(recording)) if name]
    eeg = eeg or list(range(len(signal.channels)))
    first, last = max(stretches(signal), key=lambda part: part[1] - part[0], default=(0, 0))
    middle, rows = (first + last) / 2, list[np.ndarray]()
    try:
        for rate in {signal.rate([index]) for index in eeg}:
            group = [index for index in eeg if signal.rate([index]) == rate]
            start, stop = int(middle * rate), int(min(middle + _COMPARED_SECONDS, last) * rate)
            rows.extend(signal.read(group, start, stop) if stop > start else ())
    except UserError:  # whoever reads it for its clips says why
        return None
    varying = sorted(row.tobytes() for row in rows if row.max() > row.min())
    return hashlib.sha256(b"".join(varying)).digest() if varying else None


def _warning(copies: Sequence[Recording]) -> str:
    patients = sorted({item.patient for item in copies})
    said = f"{copies[0].name}: it seems to be the same recording as "
    said += listing((repr(item.name) for item in copies[1:]), 99)
    if len(patients) == 1:
        return f"{said}, so it counts more than once. Remove the copies."
    return (
        f"{said}, but under different patients ({listing(map(repr, patients), 99)}), so a split "
        "may test on what it trained on. Remove the copies, and give each person one name."
    )
