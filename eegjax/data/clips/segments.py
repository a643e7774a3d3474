"""Training segments: the shorter, single-channel or overlapping pieces that clips are cut into.

A segment is positive if a seizure overlaps it. Where the labels name channels, a seizure is on
those alone, or failing that on those that share an electrode with them; otherwise it is on all.
Context that would cross a gap or an end repeats the last second.

Training draws from a random sample of at most 524,288 segments of each class, so its memory does
not grow with the corpus. Testing scores every segment, and counts the scores in 4,096 bins of
log-odds.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eegjax.data.clips import cache
from eegjax.data.clips.channel_labels import channel_labels, region_numbers
from eegjax.data.clips.table import Clips

# Of each class. A month of 100 contacts has 260 million segments, whose table would not fit.
MOST_SEGMENTS = 2**19
_STARTS_AT_ONCE = 4096
_COLUMNS: dict[str, type] = {
    "start": float,
    **dict.fromkeys(("recording", "label", "row", "channel", "region", "low", "high"), np.int32),
}


@dataclasses.dataclass(frozen=True)
class Segments(Clips):
    """Clips in the format that a model reads. `start` and `row` are those after the context."""

    channel: np.ndarray  # indexes its recording's channels, if the format is `per_channel`
    region: np.ndarray  # indexes the format's regions; -1 for none
    # The rows of its file that context may come from. Past them, the last second is repeated.
    low: np.ndarray
    high: np.ndarray

    def features(self, index: int, out: np.ndarray | None = None) -> np.ndarray:
        form, path = self.format, self.files[self.recording[index]]
        channel = int(self.channel[index]) if form.per_channel else None
        rows = self.row[index] - form.context + np.arange(form.seconds)
        rows = rows.clip(self.low[index], self.high[index] - 1)
        first, count = int(rows[0]), rows[-1] - rows[0] + 1
        if count == form.seconds:
            return cache.read(path, first, count, channel, out)
        return np.take(cache.read(path, first, count, channel), rows - first, axis=0, out=out)


def cut(
    clips: Clips,
    indices: np.ndarray,
    rng: np.random.Generator,
    *,
    overlap: float = 0.0,
    balanced: bool = False,
    labelled: bool = True,
) -> Segments:
    """The segments of these detection clips, or a random sample of them when there are too many.

    Seizure segments overlap by the share `overlap`. No segment or context reaches a clip outside
    `indices`. Unless they will be drawn `balanced`, a sample keeps the classes' proportions.
    If not `labelled`, no label is read and all are 0.
    """
    seconds = clips.format.segment_seconds
    stride = max(round(seconds * (1 - overlap)), 1) if labelled else seconds

    def blocks() -> Iterator[dict[str, Any]]:
        for own in clips.by_recording(indices):
            yield from _blocks(clips, own, stride, labelled)

    counts = sum(np.bincount(block["label"], minlength=2) for block in blocks())
    kept = MOST_SEGMENTS / np.maximum(counts if balanced else [np.max(counts)] * 2, 1)
    parts = []
    for block in blocks():
        chosen = rng.random(len(block["label"])) < kept[block["label"]]
        parts.append({k: np.broadcast_to(v, chosen.shape)[chosen] for k, v in block.items()})
    return _table(clips, parts)


def joined(clips: Clips, tables: Sequence[Segments]) -> Segments:
    """Several cuts of `clips`, one after another."""
    return _table(clips, [{name: getattr(own, name) for name in _COLUMNS} for own in tables])


def _blocks(clips: Clips, own: np.ndarray, stride: int, labelled: bool) -> Iterator[dict[str, Any]]:
    """The columns of the segments of one recording's clips, in blocks of bounded size."""
    form, number, seconds = clips.format, clips.recording[own[0]], clips.format.segment_seconds
    recording, channels = clips.recordings[number], clips.channels(own[0]) * form.per_channel
    regions = region_numbers(recording, channels, form.regions) if channels else np.array([-1])
    # Each second's run of adjoining clips: its first clip, its length and the place in it.
    opens = clips.opens_run(own)
    run = (opens.cumsum() - 1).repeat(form.seconds)
    firsts, totals = own[opens][run], np.bincount(run)[run]
    offsets = np.arange(len(run)) - form.seconds * np.flatnonzero(opens)[run]
    fits = (offsets + seconds <= totals) & ((offsets % seconds == 0) | (offsets % stride == 0))
    for block in np.array_split(np.flatnonzero(fits), -(-fits.sum() // _STARTS_AT_ONCE)):
        starts = clips.start[firsts[block]] + offsets[block]
        labels = np.zeros((len(block), len(regions)), bool)
        if labelled:
            labels = channel_labels(recording, channels, starts, seconds)
        time, channel = np.nonzero(offsets[block, None] % np.where(labels, stride, seconds) == 0)
        low = clips.row[firsts[block[time]]]
        yield {
            "recording": number,
            "start": starts[time],
            "label": labels[time, channel].astype(int),
            "row": low + offsets[block[time]],
            "channel": channel,
            "region": regions[channel],
            "low": low,
            "high": low + totals[block[time]],
        }


def _table(clips: Clips, parts: Sequence[dict[str, np.ndarray]]) -> Segments:
    columns: dict[str, Any] = {
        name: np.concatenate([part[name] for part in parts], dtype=kind)
        for name, kind in _COLUMNS.items()
    }
    form, count = clips.format.read, len(columns["label"])
    return Segments(
        format=form,
        patient=np.array([item.patient for item in clips.recordings])[columns["recording"]],
        length=np.broadcast_to(form.seconds, count),
        seizure=np.broadcast_to(-1, count),
        follows=np.broadcast_to(False, count),
        recordings=clips.recordings,
        files=clips.files,
        participants=clips.participants,
        account=clips.account,
        **columns,
    )
