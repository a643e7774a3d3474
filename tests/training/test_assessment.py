import pytest

from eegjax.evaluation.alarms import THRESHOLDS
from eegjax.training.assessment import _within_budget


@pytest.mark.parametrize(
    ("hours", "quiet_from", "threshold", "words"),
    [
        (24, 0.2, 0.2, []),
        (1, 0.2, 0.5, ["rough guess"]),
        (1, 0.8, 0.8, ["rough guess"]),
        (0, 0.2, 0.5, ["rough guess"]),
        (24, 2, 0.999, ["No threshold"]),
        (1, 2, 0.999, ["rough guess", "No threshold"]),
    ],
)
def test_the_threshold_for_one_alarm_a_day(hours, quiet_from, threshold, words):
    free, warnings = {"free_seconds": 3600 * hours, "alarm_seconds": 0}, []
    curve = [free | {"threshold": at, "false_alarms": 9 * (at < quiet_from)} for at in THRESHOLDS]
    assert _within_budget(free | {"curve": curve}, 1, warnings.append) == threshold
    for word, warning in zip(words, warnings, strict=True):
        assert word in warning
