"""Scoring a recording straight from its signal, in disjoint windows or in overlapping ones."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import threadpoolctl

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import Derivation
from eegjax.data.channels.quality import is_flat
from eegjax.data.clips import features, tasks
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import RATE, Span
from eegjax.data.clips.passages import Passage
from eegjax.data.clips.table import Clips
from eegjax.errors import UserError
from eegjax.evaluation.events import Trace, scored_time
from eegjax.evaluation.predictions import Predictions
from eegjax.inference import patient_mean, scoring
from eegjax.runs.trained import Trained, shared_rule
from eegjax.runtime import hosts
from eegjax.signals.base import Signal

_SAMPLED_CLIPS = 64
_libraries = functools.cache(threadpoolctl.ThreadpoolController)


class Scan(NamedTuple):
    """A row for each step of time. It is NaN where the signal is flat or not finite."""

    starts: np.ndarray  # seconds
    probabilities: np.ndarray  # [step, class]
    segment_starts: np.ndarray
    segments: np.ndarray  # [segment, channel] probabilities of a seizure
    clips: np.ndarray  # [disjoint clip, class]
    sample: list[np.ndarray]  # a few clips' features

    def trace(self, name: str, form: ClipFormat) -> Trace:
        scored = np.isfinite(self.probabilities[:, 1])
        return _trace(name, self.starts[scored], self.probabilities[scored, 1], form)


def scan(
    models: Sequence[Trained], form: ClipFormat, signal: Signal, derivation: Derivation
) -> Scan:
    """A detector over a whole recording, which must hold a clip."""
    # The features' products are small, and BLAS's threads would spin on the cores between them.
    with _libraries().limit(limits=1, user_api="blas"):
        spans = _disjoint(signal, form)
        if form.hop:
            models = patient_mean.given(models, _read(form, signal, derivation, spans))
            return _overlapping(models, form, signal, derivation)
        return scan_windows(models, form, signal, derivation, spans)


def scan_windows(
    models: Sequence[Trained],
    form: ClipFormat,
    signal: Signal,
    derivation: Derivation,
    spans: Sequence[Span],
) -> Scan:
    """A step for each of `spans`. Unless MTL is `for_patient`, they are all that it knows."""
    models = patient_mean.given(models, _read(form, signal, derivation, spans))
    inputs = features.clip_inputs(signal, derivation, spans, features.thread_count(), form.kind)
    found = _empty(form, derivation, spans)
    for _ in _fill(found, models, signal, derivation, spans, inputs):
        pass
    return found


def for_patient(
    models: Sequence[Trained], form: ClipFormat, recordings: Iterable[Callable[[], Recording]]
) -> Sequence[Trained]:
    """The models for scanning any of one patient's recordings, which only MTL needs to open."""

    def passages() -> Iterator[Passage]:
        for opened in recordings:
            # One that cannot be read is reported when its turn comes to be scanned.
            with contextlib.suppress(UserError, OSError):
                recording = opened()
                signal, derivation = recording.signal, form.derived(recording).derivation
                yield from _read(form, signal, derivation, _disjoint(signal, form))

    return patient_mean.given(models, passages())


def predict(models: Sequence[Trained], clips: Clips, indices: np.ndarray) -> Predictions:
    """`scoring.predict`, whose events come from overlapping windows if the format has a hop."""
    predictions, form = scoring.predict(models, clips, indices), clips.format
    if not form.hop:
        return predictions

    models_for = functools.cache(functools.partial(patient_mean.among, models, clips, indices))

    def columns(numbers: np.ndarray) -> np.ndarray:
        rows = []
        for number in numbers:
            recording = clips.recordings[number]
            derivation = form.derived(recording).derivation
            own = scan(models_for(recording.patient), form, recording.signal, derivation)
            taken = clips.start[np.sort(indices[clips.recording[indices] == number])]
            edges = np.ravel(scored_time(recording.signal, taken, form.seconds))
            inside = edges.searchsorted(own.starts + 1e-6) % 2 == 1
            kept = np.isfinite(own.probabilities[:, 1]) & inside
            rows.append(np.c_[0 * own.starts + number, own.starts, own.probabilities[:, 1]][kept])
        return np.concatenate(rows)

    numbers = np.unique(clips.recording[indices])
    table = hosts.shared_out(columns, numbers)
    parts = np.split(table, table[:, 0].searchsorted(numbers[1:]))
    traces = tuple(
        _trace(clips.recordings[number].name, own[:, 1], own[:, 2], form)
        for number, own in zip(numbers, parts, strict=True)
    )
    return predictions._replace(traces=traces).with_rule(shared_rule(models), form.seconds)


def _disjoint(signal: Signal, form: ClipFormat) -> list[Span]:
    return [(start, form.seconds) for start in tasks.window_starts(signal, form.seconds)]


def _read(
    form: ClipFormat, signal: Signal, derivation: Derivation, spans: Sequence[Span]
) -> Iterator[Passage]:
    inputs = features.clip_inputs(signal, derivation, spans, features.thread_count(), form.kind)
    for _, passage in _usable(signal, derivation, spans, inputs):
        yield passage


def _usable(
    signal: Signal, derivation: Derivation, spans: Sequence[Span], inputs: Iterable[np.ndarray]
) -> Iterator[tuple[int, Passage]]:
    """The spans that are neither flat nor non-finite, each with its place among them all."""
    follows, last = tasks.following(signal, [tasks.Window(*span, 0) for span in spans]), None
    for index, clip in enumerate(inputs):
        if np.isfinite(clip).all() and not is_flat(signal, derivation.sources, spans[index]):
            yield index, Passage(clip, last is None, follows[index] and last == index - 1)
            last = index


def _trace(name: str, starts: np.ndarray, probabilities: np.ndarray, form: ClipFormat) -> Trace:
    window = form.segment_seconds if form.hop else form.seconds
    return Trace(name, starts, probabilities, form.hop or form.seconds, window, form.seconds)


def _overlapping(
    models: Sequence[Trained], form: ClipFormat, signal: Signal, derivation: Derivation
) -> Scan:
    """One pass of disjoint clips for each hop in a segment, so that any model can do it.

    A step gets the probability of the segment that is centred on it, or near an end, the nearest.
    """
    hop, per_clip = form.hop, form.seconds // form.hop
    phases = form.segment_seconds // hop
    runs = [own for own in tasks.steps_by_stretch(signal, hop) if len(own) >= per_clip]
    steps = [(start, hop) for own in runs for start in own]
    source = features.clip_inputs(signal, derivation, steps, features.thread_count(), form.kind)
    passes, fillings = [], []
    for phase, pieces in enumerate(itertools.tee(source, phases)):
        spans = [
            (own[first], hop * min(per_clip, len(own) - first))
            for own in runs
            for first in range(phase, len(own) - phases + 1, per_clip)
        ]
        passes.append(_empty(form, derivation, spans))
        inputs = _clips_of(zip(steps, pieces, strict=True), spans, form.seconds)
        fillings.append(_fill(passes[-1], models, signal, derivation, spans, inputs))
    for _ in itertools.zip_longest(*fillings):  # in step, as they share the features
        pass
    starts = np.concatenate([own.segment_starts for own in passes])
    order = np.argsort(starts, kind="stable")
    starts, values = starts[order], np.concatenate([own.segments.max(1) for own in passes])[order]
    seizure = np.concatenate(
        [
            values[starts.searchsorted(own[0] / RATE - 1e-6) :][
                (np.arange(len(own)) - phases // 2).clip(0, len(own) - phases)
            ]
            for own in runs
        ]
    )
    # The last clip of a stretch is filled up, and its segments past the end are no results.
    whole = np.isin(np.round(passes[0].segment_starts * RATE), _segment_starts(runs, phases))
    clips = tasks.window_starts(signal, form.seconds)
    return Scan(
        np.array([start for start, _ in steps]) / RATE,
        np.column_stack([1 - seizure, seizure]),
        passes[0].segment_starts[whole],
        passes[0].segments[whole],
        passes[0].clips[np.isin(np.round(passes[0].starts * RATE), clips)],
        passes[0].sample,
    )


def _segment_starts(runs: Sequence[range], phases: int) -> list[int]:
    return [start for own in runs for start in own[: len(own) - phases + 1 : phases]]


def _clips_of(
    pieces: Iterator[tuple[Span, np.ndarray]], spans: Iterable[Span], seconds: int
) -> Iterator[np.ndarray]:
    """The spans' features from those of single steps. A short one repeats its last second."""
    for start, length in spans:
        parts = []
        for (first, hop), values in pieces:
            if first >= start:
                parts.append(values)
                if len(parts) * hop == length:
                    break
        yield np.concatenate([*parts, parts[-1][[-1] * (seconds - length)]])


def _empty(form: ClipFormat, derivation: Derivation, spans: Sequence[Span]) -> Scan:
    starts = np.array([start for start, _ in spans]) / RATE
    times = (starts[:, None] + np.arange(0, form.seconds, form.segment_seconds)).ravel()
    columns = len(derivation.weights) if form.per_channel else 1
    probabilities = np.full((len(spans), len(form.classes)), np.nan)
    kind = np.float32 if form.per_channel else float
    segments: np.ndarray = np.full((len(times), columns), np.nan, kind)
    return Scan(starts, probabilities, times, segments, probabilities, [])


def _fill(
    found: Scan,
    models: Sequence[Trained],
    signal: Signal,
    derivation: Derivation,
    spans: Sequence[Span],
    inputs: Iterable[np.ndarray],
) -> Iterator[None]:
    """Score the usable spans into `found`, pausing after each."""
    usable: list[int] = []

    def passages() -> Iterator[Passage]:
        for index, passage in _usable(signal, derivation, spans, inputs):
            if len(usable) % -(-len(spans) // _SAMPLED_CLIPS) == 0:
                found.sample.append(passage.values.copy())
            usable.append(index)
            yield passage

    for number, scored in enumerate(scoring.score(models, passages())):
        index, count = usable[number], len(scored.segments)
        found.probabilities[index] = scored.probabilities
        found.segments[index * count : (index + 1) * count] = scored.segments[..., 1]
        yield
