"""Clips gathered into arrays of fixed shape."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from eegjax.data.channels.electrodes import mirror_order
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.segments import Segments
from eegjax.data.clips.table import Clips
from eegjax.data.feed.sampling import PADDING

_ALIGNMENT = 64  # bytes; on a CPU, JAX uses an array that starts at a multiple without copying it
_mirror_order = functools.cache(mirror_order)


class Batch(NamedTuple):
    """A pytree of NumPy or JAX arrays whose first axis is the clip."""

    inputs: Any  # [clip, second, channel, bin or sample], not standardised; zero past its length
    lengths: Any  # at least 1
    valid: Any  # False for the rows that fill a short batch
    weights: Any  # in the overall risk; 0 where not valid
    labels: Any
    patients: Any  # numbered among the training patients; -1 outside training
    environments: Any  # likewise
    member: Any  # [clip, group]; groups are equal, consecutive blocks of one environment each
    regions: Any = None  # for single channels, the place among the format's regions; -1 for none
    companions: Any = None  # [clip, companion, second, ...]: inputs of the stage's `companions`

    def by_group(self, values: Any) -> Any:
        """[clip, ...] as [group, clip, ...]."""
        return values.reshape(self.member.shape[1], -1, *values.shape[1:])


def stacked(clips: Sequence[np.ndarray], size: int, seconds: int) -> Batch:
    """Unlabelled clips, padded to `size` clips of `seconds`. There must be at least one."""
    batch = _blank([len(clip) for clip in clips], (size, seconds, *clips[0].shape[1:]))
    for row, clip in enumerate(clips):
        batch.inputs[row, : len(clip)] = clip
    return batch


def batched(clips: Iterable[np.ndarray], size: int, seconds: int) -> Iterator[Batch]:
    source = iter(clips)
    while chunk := list(itertools.islice(source, size)):
        yield stacked(chunk, size, seconds)


def gather(clips: Clips, indices: np.ndarray) -> Batch:
    """The clips at `indices`, which may end in PADDING or be nothing else."""
    own = indices[indices != PADDING]
    lengths, seconds = clips.length[own].tolist(), clips.format.seconds + clips.format.horizon
    second = clips.features(own[0] if len(own) else 0).shape[1:]
    batch = _blank(lengths, (len(indices), seconds, *second))
    for row, (index, length) in enumerate(zip(own.tolist(), lengths, strict=True)):
        clips.features(index, batch.inputs[row, :length])
    return batch._replace(
        labels=np.where(batch.valid, clips.label[indices], 0).astype(np.int32),
        regions=clips.region[indices].astype(np.int32) if isinstance(clips, Segments) else None,
    )


def in_order(clips: Clips, indices: np.ndarray, batch_size: int) -> Iterator[Batch]:
    padded = np.pad(indices, (0, -len(indices) % batch_size), constant_values=PADDING)
    return (gather(clips, row) for row in padded.reshape(-1, batch_size))


def augment(batch: Batch, form: ClipFormat, luck: np.ndarray) -> None:
    """In place: swap the hemispheres of half the clips, and scale amplitudes by U(0.8, 1.2).

    `luck` holds two draws from U(0, 1) for each clip, which its companions share.
    """
    mirror = _mirror_order(tuple(form.channels))
    scale = np.multiply if form.waveform else np.add
    for row, (length, (side, gain)) in enumerate(zip(batch.lengths, luck.tolist(), strict=True)):
        others = () if batch.companions is None else batch.companions[row]
        amount = np.float32(0.8 + 0.4 * gain if form.waveform else np.log(0.8 + 0.4 * gain))
        for clip in (batch.inputs[row, :length], *others):
            scale(clip.take(mirror, axis=1) if side < 0.5 else clip, amount, out=clip)


def _blank(filled: Sequence[int], shape: tuple[int, ...]) -> Batch:
    """A batch with all but the first `filled` seconds of its first rows written."""
    size, count = shape[0], 4 * math.prod(shape)
    room = np.empty(count + _ALIGNMENT, np.uint8)
    inputs = room[-room.ctypes.data % _ALIGNMENT :][:count].view(np.float32).reshape(shape)
    for row, length in enumerate(filled):
        if length < shape[1]:
            inputs[row, length:] = 0
    inputs[len(filled) :] = 0
    lengths, valid = np.ones(size, np.int32), np.arange(size) < len(filled)
    lengths[valid] = filled
    labels, nobody = np.zeros(size, np.int32), np.full(size, -1, np.int32)
    weights, member = valid.astype(np.float32), np.ones((size, 1), bool)
    return Batch(inputs, lengths, valid, weights, labels, nobody, nobody, member)
