"""When a recording condition counts as a detector's weak spot."""

from collections.abc import Mapping
from typing import Any

SCORES = ("sensitivity", "specificity", "balanced_accuracy", "auroc")
DROP = 0.1
MORE_ALARMS = 3
MORE_TIME = 0.02


def of(under: Mapping[str, Any], before: Mapping[str, Any]) -> list[str]:
    """What is clearly worse in one row of an audit than in the same recordings as they are."""
    found = []
    if refused := under["refused"]:
        found.append(f"{len(refused)} recording(s) cannot be scored, as {refused[0]['reason']}")
    if not under["recordings"]:
        return found
    for name in SCORES[:2]:
        if before[name] - under[name] >= DROP:  # never so when undefined
            found.append(f"{name} falls from {before[name]:.2f} to {under[name]:.2f}")
    if before["found"] - under["found"] >= max(DROP * before["seizures"], 1):
        found.append(f"seizures found fall from {before['found']} to {under['found']}")
    old, new = before["false_alarms"], under["false_alarms"]
    if new >= max(2 * old, old + MORE_ALARMS):
        found.append(f"false alarms rise from {old} to {new}")
    old, new = (own["alarm_seconds"] / max(own["free_seconds"], 1) for own in (before, under))
    if new >= max(2 * old, old + MORE_TIME):
        found.append(f"seizure-free time in alarm rises from {old:.1%} to {new:.1%}")
    return found
