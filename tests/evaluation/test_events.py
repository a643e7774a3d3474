from pathlib import Path

import numpy as np

from eegjax.corpora.recording import Event, Recording
from eegjax.evaluation import alarms
from eegjax.evaluation.events import Trace, scored_time
from tests.builders import ArraySignal


def test_one_quiet_clip_parts_two_events():
    trace = Trace("a", np.arange(5) * 12.0, np.array([0.9, 0.9, 0.1, 0.9, 0.1]), 12, 12, 12)
    assert trace.events() == [(0, 24), (36, 48)]


def test_an_event_is_not_trimmed_where_the_recording_breaks_off():
    starts = np.concatenate([first + np.arange(0.0, 40, 4) for first in (0, 100, 200)])
    values = 1.0 * ((starts >= 100) & (starts < 200))
    assert Trace("a", starts, values, 4, 12, 12).events() == [(100, 140)]


def test_a_seizure_in_time_that_was_not_scored_is_not_counted():
    trace = Trace("a", np.arange(600.0, 900, 10), np.zeros(30), 10, 10, 10)
    recording = Recording("a", "p", None, (Event(100, 20, "sz"), Event(700, 20, "sz")))
    assert alarms.count([trace], [recording]).seizures == 1


def test_without_seizure_free_time_no_threshold_is_known_to_keep_to_a_budget():
    row = {"threshold": 0.1, "false_alarms": 0, "alarm_seconds": 0, "free_seconds": 0}
    assert alarms.threshold_for([row], 10) is None


def test_a_whole_recording_is_scored_to_its_ends_and_a_part_by_its_clips():
    signal = ArraySignal(Path("a"), ("C3",), np.zeros((1, 200 * 31)), gaps=((9.0, 20.0),))
    assert scored_time(signal, np.array([0, 4, 20, 24]), 4) == [(0, 9), (20, 31)]
    assert scored_time(signal, np.array([4, 20, 24]), 4) == [(4, 8), (20, 28)]
