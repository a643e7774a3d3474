"""Clips in order of time, with their context, and the segments that a model scores them in."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import Clips


class Passage(NamedTuple):
    values: np.ndarray  # [second, channel, bin or sample]
    opens: bool  # whether it is the first of its recording
    follows: bool  # whether the one before it runs on into it without a break


def passages_of(clips: Clips, indices: np.ndarray) -> Iterator[Passage]:
    """`indices` are in order."""
    before = -1
    for run in clips.runs(indices):
        for index in run:
            opens = bool(clips.recording[index] != before)
            yield Passage(clips.features(index), opens, index != run[0])
            before = clips.recording[index]


def with_context(passages: Iterable[Passage], seconds: int) -> Iterator[Passage]:
    """Each with `seconds` of its neighbours on both sides. At a break, its own end is repeated."""
    if not seconds:
        yield from passages
        return
    earlier = np.empty(0)
    for own, later in itertools.pairwise(itertools.chain(passages, [None])):
        assert own is not None
        before = earlier[-seconds:] if own.follows else own.values[[0] * seconds]
        after = later.values[:seconds] if later and later.follows else own.values[[-1] * seconds]
        yield own._replace(values=np.concatenate([before, own.values, after]))
        earlier = own.values


def segments_of(values: np.ndarray, form: ClipFormat) -> list[list[np.ndarray]]:
    """What a model reads of one clip with its context, by segment and then by channel."""
    size = form.segment_seconds + 2 * form.context
    spans = (values[at : at + size] for at in range(0, form.seconds, form.segment_seconds))
    return [list(own.swapaxes(0, 1)[:, :, None]) if form.per_channel else [own] for own in spans]
