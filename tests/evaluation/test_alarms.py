import numpy as np
import pytest

from eegjax.corpora.recording import Event, Recording
from eegjax.evaluation import alarms, weak_spots
from eegjax.evaluation.events import EventRule, Trace


def trace(peaks, seconds=3600):
    """Steps of 10 s, with these probabilities at these times."""
    values = np.zeros(seconds // 10)
    for start, value in peaks.items():
        values[start // 10] = value
    return Trace("a", np.arange(len(values)) * 10.0, values, 10, 10, 10)


def recording(*seizures):
    return Recording("a", "p", None, tuple(Event(*own, "sz") for own in seizures))


def test_counts_worked_out_by_hand():
    # Touching a seizure is no overlap, and 50 s after one is no false alarm.
    own = trace({100: 0.9, 990: 0.9, 1060: 0.9, 2000: 0.9, 2090: 0.6, 2190: 0.9})
    recordings = [recording((105, 20), (1000, 20), (3602, 5))]
    assert alarms.count([own], recordings) == (3, 1, 2, 30, 3600 - 110 - 110 - 28)
    rows = {row["threshold"]: row for row in alarms.curve([own], recordings)["curve"]}
    assert [rows[t]["alarm_seconds"] for t in (0.6, 0.65, 0.9, 0.925)] == [30, 20, 20, 0]


def test_an_alarm_that_never_stops_counts_every_five_minutes():
    assert alarms.count([trace({}).at(0.0)], [recording()]).false_alarms == 12


def test_the_budget_takes_the_lowest_threshold_from_which_all_keep_to_it():
    rows = [
        {"threshold": t, "false_alarms": n, "alarm_seconds": s, "free_seconds": 43_200}
        for t, n, s in [(0.1, 1, 290), (0.3, 9, 90), (0.5, 2, 200), (0.7, 2, 20), (0.9, 1, 10)]
    ]
    chosen = [alarms.threshold_for(rows, budget) for budget in (1, 2, 4, 7, 10, 18)]
    assert chosen == [None, 0.9, 0.7, 0.5, 0.5, 0.1]


@pytest.mark.parametrize("step", [1, 2, 3, 4])
@pytest.mark.parametrize("seizure", [(24, 48), (0, 36), (60, 96), (36, 48)])
def test_windows_that_alarm_on_any_overlap_give_the_seizure_back(step, seizure):
    starts, count = np.arange(0, 96, step), 12 // step
    firsts = step * (np.arange(len(starts)) - count // 2).clip(0, len(starts) - count)
    values = 1.0 * ((firsts < seizure[1]) & (firsts + 12 > seizure[0]))
    assert Trace("a", starts * 1.0, values, step, 12, 12).events() == [seizure]


def test_an_event_needs_the_threshold_and_reaches_out_to_even_odds():
    values = np.zeros(60)
    values[10:20], values[13:18], values[40:50] = 0.75, 1.0, 0.75
    own = Trace("a", np.arange(60) * 2.0, values, 2, 2, 12, EventRule(1, 0.9))
    assert own.smoothed()[10] == pytest.approx(0.45)
    assert own.events() == [(22, 40)]
    assert own.at(0.7).events() == [(22, 40), (82, 98)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"specificity": 0.85, "false_alarms": 6, "found": 19, "alarm_seconds": 90}, []),
        ({"specificity": 0.75}, ["specificity falls from 0.90 to 0.75"]),
        ({"found": 18}, ["seizures found fall from 20 to 18"]),
        ({"false_alarms": 8}, ["false alarms rise from 4 to 8"]),
        ({"alarm_seconds": 360}, ["seizure-free time in alarm rises from 1.0% to 10.0%"]),
    ],
)
def test_weak_spots(change, words):
    before = alarms.Count(20, 20, 4, 36, 3600)._asdict() | {"recordings": 3, "refused": []}
    before |= {"sensitivity": np.nan, "specificity": 0.9}
    assert weak_spots.of(before | change, before) == words
