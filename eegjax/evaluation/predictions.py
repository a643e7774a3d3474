"""A model's output on labelled clips."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegjax import storage
from eegjax.evaluation import segment_scores
from eegjax.evaluation.events import EventRule, Trace


class Predictions(NamedTuple):
    """Columns with a row per clip."""

    patient: np.ndarray
    recording: np.ndarray
    start: np.ndarray
    label: np.ndarray
    probabilities: np.ndarray  # [clip, class]
    decision: np.ndarray
    mask: np.ndarray  # [clip, channel]; no columns when the method has no mask over channels
    # The rest are no columns.
    traces: tuple[Trace, ...] | None = None  # for detection, what each recording's events come from
    segments: segment_scores.Counts | None = None  # the scores of the clips' segments

    def by_recording(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each recording's name, and its rows in order of time."""
        order = np.lexsort((self.start, self.recording))
        names, firsts = np.unique(self.recording[order], return_index=True)
        return zip(names.tolist(), np.split(order, firsts[1:]), strict=False)

    def with_rule(self, rule: EventRule | None, clip_seconds: int) -> "Predictions":
        """With the alarms that a detector's rule raises."""
        if rule is None:
            return self
        size = clip_seconds
        traces = self.traces or [
            Trace(name, self.start[rows], self.probabilities[rows, 1], size, size, size)
            for name, rows in self.by_recording()
        ]
        return self._replace(traces=tuple(own._replace(rule=rule) for own in traces))

    def where(self, rows: np.ndarray) -> "Predictions":
        """Some of the recordings, without the scores of segments."""
        names = set(self.recording[rows].tolist())
        traces = self.traces and tuple(own for own in self.traces if own.recording in names)
        columns: list[Any] = [column[rows] for column in self[:7]]
        return Predictions(*columns)._replace(traces=traces)


def pooled(parts: Sequence[Predictions]) -> Predictions:
    """All the rows, in order of patient, recording and time."""
    *fields, traces, counts = zip(*parts, strict=True)
    columns = [np.concatenate(own) for own in fields]
    patient, recording, start = columns[:3]
    order = np.lexsort((start, recording, patient))
    segments = segment_scores.added(item for own in counts if own for item in own.items())
    ordered: list[Any] = [column[order] for column in columns]
    joined = tuple(trace for own in traces for trace in own or ()) or None
    return Predictions(*ordered)._replace(traces=joined, segments=segments)


def decide(probabilities: np.ndarray, threshold: float | None) -> np.ndarray:
    """The likeliest class or, for detection, whether seizure's probability reaches `threshold`."""
    if threshold is None:
        return np.asarray(probabilities.argmax(axis=1))
    return (probabilities[:, 1] >= threshold).astype(int)


def write_predictions(path: Path, parts: Sequence[Predictions], classes: Sequence[str]) -> None:
    header = ["patient", "recording", "start", "label", *(f"p_{name}" for name in classes)]
    columns = [column.tolist() for column in pooled(parts)[:5]] if parts else []
    rows = (
        [patient, recording, start, classes[label], *probabilities]
        for patient, recording, start, label, probabilities in zip(*columns, strict=True)
    )
    storage.write_csv(path, header, rows)
