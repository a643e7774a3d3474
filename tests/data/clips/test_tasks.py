"""Properties of the windowing, held against plain loops."""

import itertools
from types import SimpleNamespace

from hypothesis import given, settings
from hypothesis import strategies as st

from eegjax.corpora.recording import Event, Recording
from eegjax.data.clips import tasks

seeded = settings(derandomize=True, deadline=None, max_examples=150)
# Eighths of a second are exact both in binary and at 200 Hz.
eighths = st.integers(1, 240).map(lambda count: count / 8)


@st.composite
def recordings(draw):
    lengths = draw(st.lists(st.tuples(eighths, eighths | st.just(0.0)), min_size=1, max_size=4))
    edges = [0.0, *itertools.accumulate(itertools.chain(*lengths))][:-1]
    parts = list(zip(edges[::2], edges[1::2], strict=True))
    signal = SimpleNamespace(
        seconds=edges[-1], gaps=tuple((a[1], b[0]) for a, b in itertools.pairwise(parts))
    )
    drawn = draw(st.lists(st.tuples(eighths, eighths), max_size=4))
    events = sorted(Event(2 * at, length, "sz") for at, length in drawn if 2 * at < edges[-1])
    return Recording("a", "a", signal, tuple(events)), parts


@seeded
@given(recordings(), st.integers(1, 12))
def test_detection_clips_tile_each_stretch_and_account_for_every_seizure(drawn, seconds):
    recording, parts = drawn
    starts = [a + k * seconds for a, b in parts for k in range(int((b - a) // seconds))]
    touches = [[e.onset < s + seconds and e.end > s for e in recording.events] for s in starts]
    windows = tasks.detection_windows(recording, seconds)
    assert [window.start / 200 for window in windows] == starts
    assert [window.label for window in windows] == list(map(any, touches))
    covered = sum(map(any, zip(*touches, strict=True)))
    assert covered + len(tasks.uncovered(recording, seconds)) == len(recording.events)


@seeded
@given(recordings(), st.integers(1, 12))
def test_a_seizures_clip_crosses_no_gap(drawn, seconds):
    recording, parts = drawn
    for event, clip in zip(recording.events, tasks.seizure_clips(recording, seconds), strict=True):
        start, stop = clip.start / 200, clip.start / 200 + clip.seconds
        if clip.seconds:
            assert clip.seconds <= seconds and event.onset - 2 <= start and stop <= event.end
            assert any(first <= start and stop <= last for first, last in parts)
