import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

from eegjax.corpora.recording import Event, Recording
from eegjax.evaluation import szcore
from eegjax.evaluation.events import EventRule, intervals, smoothed
from eegjax.evaluation.predictions import Predictions, pooled


def hours(*cases):
    """Predictions and clips of one-hour recordings, each (name, seizures, alarming clips)."""
    recordings, parts = [], []
    for name, seizures, alarming in cases:
        events = tuple(Event(onset, duration, "sz") for onset, duration in seizures)
        recordings.append(Recording(name, name[0], SimpleNamespace(seconds=3600, gaps=()), events))
        seizure, zeros = np.isin(np.arange(360), alarming) * 0.9, np.zeros(360, int)
        columns = (np.full(360, name[0]), np.full(360, name), np.arange(360) * 10.0, zeros)
        parts.append(Predictions(*columns, np.c_[1 - seizure, seizure], zeros, np.zeros((360, 0))))
    return pooled(parts), SimpleNamespace(recordings=recordings, format=SimpleNamespace(seconds=10))


def test_scores_worked_out_by_hand():
    predictions, clips = hours(
        # An alarm 50 s after the first seizure detects it; two alarms 40 s apart are one.
        ("a1", [(100, 20), (1000, 40)], [17, 200, 205]),
        ("a2", [(500, 40)], [50, 51]),
        ("b1", [], [30]),
    )
    scores = szcore.summarise(predictions.with_rule(EventRule(), 10), clips)
    assert scores["event"]["patients"]["a"] == pytest.approx(
        {"sensitivity": 2 / 3, "precision": 2 / 3, "f1": 2 / 3, "false_alarms_per_day": 12}
    )
    assert [scores["event"][name] for name in szcore.SCORES] == pytest.approx(
        [2 / 3, 1 / 3, 1 / 3, 18]
    )
    assert scores["sample"]["patients"]["a"] == pytest.approx(
        {"sensitivity": 0.2, "precision": 0.4, "f1": 40 / 150, "false_alarms_per_day": 360}
    )


def test_time_that_a_split_kept_for_training_is_not_scored():
    predictions, clips = hours(("a1", [(100, 20), (3000, 20)], [300]))
    late = Predictions(*(column[180:] for column in predictions[:7])).with_rule(EventRule(), 10)
    scores = szcore.summarise(late, clips)["event"]
    assert (scores["reference"], scores["sensitivity"], scores["hours"]) == (1, 1, 0.5)


def test_smoothing_is_fitted_only_where_it_helps():
    clean, noisy = list(range(100, 108)), [*range(100, 108), 20, 60, 200, 300]
    assert szcore.fit_rule(*hours(("a1", [(1000, 80)], clean)), 0.45) == EventRule(1, 0.45)
    predictions, clips = hours(("a1", [(1000, 80)], noisy))
    (trace,) = predictions.with_rule(szcore.fit_rule(predictions, clips, 0.45), 10).traces
    assert trace.events() == [(1000, 1080)]


def test_smoothing_and_events_stop_at_gaps():
    starts = np.array([0, 4, 8, 20.5, 24.5])
    assert smoothed(np.array([0, 0.3, 0.9, 0, 0.2]), starts, 4, 3) == pytest.approx(
        [0.15, 0.4, 0.6, 0.1, 0.1]
    )
    assert intervals(starts, 4) == [(0, 12), (20.5, 28.5)] and intervals(starts[:0], 4) == []


def test_times_are_rounded_down_to_seconds():
    predictions, clips = hours(("a1", [(99.6, 5.2), (2000.1, 0.8)], [10]))
    scores = szcore.summarise(predictions.with_rule(EventRule(), 10), clips)
    assert (scores["event"]["reference"], scores["event"]["detected"]) == (1, 1)
    assert (scores["sample"]["reference"], scores["sample"]["detected"]) == (5, 4)


def test_a_seizure_in_a_recording_too_short_for_a_clip_is_missed():
    predictions, clips = hours(("a1", [(100, 20)], [10]))
    short = Recording("b1", "b", SimpleNamespace(seconds=9, gaps=()), (Event(2, 5, "sz"),))
    others = [*clips.recordings, short, dataclasses.replace(short, unlabelled="no labels")]
    scores = szcore.summarise(predictions.with_rule(EventRule(), 10), clips, others)["event"]
    assert (scores["reference"], scores["sensitivity"]) == (2, 0.5)
    assert scores["hours"] == 3609 / 3600


def test_an_alarm_that_outlasts_its_seizure_is_fitted_away():
    predictions, clips = hours(("a1", [(1000, 80)], list(range(100, 108))))
    predictions.probabilities[108:113] = 0.35, 0.65  # which costs no event its score
    assert szcore.fit_rule(predictions, clips, 0.5) == EventRule(1, 0.7)
