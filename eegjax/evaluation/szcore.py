"""SzCORE's event and sample scores (Dan et al., 2024), counted by its timescoring package.

Time is cut to whole seconds as SzCORE's scorer cuts that of events files, so that the two agree.

A seizure that begins and ends within one second of the clock is therefore not counted. The figures
differ from those of `szcore-evaluation` on the output of `predict --layout bids` only in these
cases:

- A file that is skipped for another cause than being short, or a patient whom the run has seen, is
  named and left out here. There it is scored, and without an events file its seizures are missed.
- Gaps in a recording count as time there, and not here.
- Flat windows are scored here. There they have no alarm, since `predict` leaves them out.
- CHB-MIT's subjects 01 and 21 are one patient here, and two there.
- If the labels' `recordingDuration` is not the signal's, in whole seconds, the signal's is used
  here. There an error is printed and that recording's detections are dropped.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from eegjax.corpora.recording import Recording
from eegjax.data.clips.table import Clips
from eegjax.data.clips.tasks import window_starts
from eegjax.evaluation import jackknife
from eegjax.evaluation.events import EventRule, Trace, scored_time
from eegjax.evaluation.predictions import Predictions
from eegjax.signals.base import Interval, stretches

KINDS = ("event", "sample")
SCORES = ("sensitivity", "precision", "f1", "false_alarms_per_day")
DECIMALS = 2  # of the times in an events file
_SMOOTHINGS = (1, 3, 5)
_THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


class _Case(NamedTuple):
    """A recording's trace, if it has one, and the truth to hold it against."""

    patient: str
    trace: Trace | None
    reference: Annotation
    seconds: int  # scored


class _Means(NamedTuple):
    """Each patient's scores, whose means over patients are the corpus's."""

    patients: np.ndarray
    values: dict[str, np.ndarray]  # NaN where undefined

    def scores(self, counts: np.ndarray) -> dict[str, np.ndarray]:
        return {name: _mean(own, counts) for name, own in self.values.items()}

    def support(self, name: str) -> np.ndarray:
        return np.isfinite(self.values[name])[None]

    def range_of(self, name: str) -> jackknife.Range:
        return "positive" if name == "false_alarms_per_day" else "share"

    def intervals(self) -> dict[str, Any]:
        return jackknife.entries(self, plain_means=True)


def summarise(
    predictions: Predictions, clips: Clips, others: Sequence[Recording] = ()
) -> dict[str, Any]:
    """Counts are summed within each patient, and patients' scores are averaged.

    Labelled recordings among `others` that are too short for a clip count as raising no alarm.
    """
    cases = [*_cases(predictions, clips), *_short_cases(others, clips.format.seconds)]
    patients = _patients(cases)
    counts = _counts(cases)
    summary = {}
    for kind, own in zip(KINDS, counts, strict=True):
        scores = dict(zip(SCORES, _scores(own), strict=True))
        hits, false, true, seconds = own.sum(axis=0)
        summary[kind] = {
            **{name: _mean(values, np.ones(len(patients))) for name, values in scores.items()},
            **_Means(np.array(patients), scores).intervals(),
            "reference": int(true),
            "detected": int(hits),
            "false_alarms": int(false),
            "hours": seconds / 3600,
            "patients": {
                patient: {name: values[index] for name, values in scores.items()}
                for index, patient in enumerate(patients)
            },
        }
    return summary


def fit_rule(predictions: Predictions, clips: Clips, threshold: float) -> EventRule:
    """The rule with the highest sum of event F1 and sample F1, the plainest among equals.

    Event F1 alone would reward an alarm that never stops on short recordings. `threshold`, the
    best for single clips, is among those tried.
    """
    cases = list(_cases(predictions.with_rule(EventRule(), clips.format.seconds), clips))
    thresholds = sorted({threshold, *_THRESHOLDS}, key=lambda value: abs(value - threshold))

    def merit(rule: EventRule) -> float:
        counts = _counts(cases, rule)
        f1 = (_scores(own)[SCORES.index("f1")] for own in counts)
        return float(np.nansum([_mean(values, np.ones(len(values))) for values in f1]))

    rules = itertools.starmap(EventRule, itertools.product(_SMOOTHINGS, thresholds))
    return max(rules, key=merit)


def _cases(predictions: Predictions, clips: Clips) -> Iterator[_Case]:
    recordings = {item.name: item for item in clips.recordings}
    starts = {name: np.unique(predictions.start[rows]) for name, rows in predictions.by_recording()}
    for trace in predictions.traces or ():
        own = recordings[trace.recording]
        yield _case(own, trace, scored_time(own.signal, starts[own.name], clips.format.seconds))


def _short_cases(recordings: Sequence[Recording], seconds: int) -> Iterator[_Case]:
    for item in recordings:
        if not (item.unlabelled or item.signal.seconds < 1 or window_starts(item.signal, seconds)):
            yield _case(item, None, stretches(item.signal))


def _case(recording: Recording, trace: Trace | None, scored: Sequence[Interval]) -> _Case:
    size = int(round(recording.signal.seconds, DECIMALS))
    counted = _mask(((round(start, DECIMALS), round(end, DECIMALS)) for start, end in scored), size)
    seizures = _mask(((event.onset, event.end) for event in recording.events), size)
    return _Case(recording.patient, trace, Annotation(seizures & counted, 1), int(counted.sum()))


def _mask(spans: Iterable[Interval], size: int) -> np.ndarray:
    """[second], with both ends of each span rounded down."""
    mask = np.zeros(size, bool)
    for start, end in spans:
        mask[int(start) : int(end)] = True
    return mask


def _as_written(onset: float, end: float) -> Interval:
    """What is read back from an events file's onset and duration."""
    start = round(onset, DECIMALS)
    return start, start + round(round(end - onset, 6), DECIMALS)


def _patients(cases: Sequence[_Case]) -> list[str]:
    return sorted({case.patient for case in cases})


def _counts(cases: Sequence[_Case], rule: EventRule | None = None) -> np.ndarray:
    """[kind, patient, (hits, false alarms, reference, seconds)], by `rule` or by their own."""
    place = {patient: index for index, patient in enumerate(_patients(cases))}
    counts = np.zeros((len(KINDS), len(place), 4))
    for case in cases:
        events = case.trace._replace(rule=rule or case.trace.rule).events() if case.trace else []
        written = itertools.starmap(_as_written, events)
        hypothesis = Annotation(_mask(written, len(case.reference.mask)), 1)
        for own, scoring in zip(counts, (EventScoring, SampleScoring), strict=True):
            score = scoring(case.reference, hypothesis)
            own[place[case.patient]] += score.tp, score.fp, score.refTrue, case.seconds
    return counts


def _scores(counts: np.ndarray) -> np.ndarray:
    """[score, patient], NaN where undefined."""
    hits, false, true, seconds = counts.T
    with np.errstate(invalid="ignore"):
        f1 = 2 * hits / (hits + false + true)
        return np.array([hits / true, hits / (hits + false), f1, false / seconds * 86_400])


def _mean(values: np.ndarray, weights: np.ndarray) -> Any:
    with np.errstate(invalid="ignore"):
        return weights @ np.nan_to_num(values) / (weights @ np.isfinite(values))
