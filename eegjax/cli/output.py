"""What the commands print."""

import contextlib
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from eegjax import repeats

log = logging.getLogger(__name__)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # A progress bar swaps sys.stderr while it runs, so look it up each time.
        print(prefix + printable(record.getMessage()), file=sys.stderr, flush=True)


_HANDLER = _Handler()


@contextlib.contextmanager
def logging_to_stderr() -> Iterator[None]:
    logger = logging.getLogger("eegjax")
    level, propagate = logger.level, logger.propagate
    logger.addHandler(_HANDLER)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(_HANDLER)
        logger.setLevel(level)
        logger.propagate = propagate


@contextlib.contextmanager
def repeats_last(where: str) -> Iterator[None]:
    """Print each kind of warning when it first comes, and sum up its repeats at the end."""
    first: dict[tuple[str, ...], str] = {}
    held: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        text = record.getMessage()
        if (kind := repeats.kind(text)) in first:
            held.append(text)
            return False
        first[kind] = text
        return True

    _HANDLER.addFilter(is_new)
    try:
        yield
    finally:
        _HANDLER.removeFilter(is_new)
        others = [text for text in held if text not in first.values()]
        for line in repeats.summarised(others, where):
            log.warning(line)
        if same := len(held) - len(others):
            log.warning("%d warning(s) repeated one above word for word; see %s.", same, where)


def printable(text: str) -> str:
    """`text` with control characters spelled out, so a file's content cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def print_results(content: Mapping[str, Any], folder: Path) -> None:
    from eegjax.evaluation.results import REPORT, interval_note, seizure_free

    if side := next((side for side in ("test", "validation") if content[side]), None):
        scores = content[side]
        kind = "synthetic " if content["synthetic"] else ""
        print(
            f"{side.capitalize()}: {scores['clips']} clips of {len(scores['patients'])} {kind}"
            "patients"
        )
        (_print_false_alarms if seizure_free(scores) else _print_side)(scores)
    for side, scores in content.get("forecast", {}).items():
        kind = "synthetic " if content["synthetic"] else ""
        print(f"{side.capitalize()}: forecasts of {scores['clips']} {kind}clips")
        _print_scores(scores, scores["intervals"], scores)
    if shown := content["test"] or content["validation"] or _forecast(content):
        print(interval_note(shown))
    print(f"Report: {printable(str(folder / REPORT))}")


def _print_side(scores: Mapping[str, Any]) -> None:
    from eegjax.evaluation.results import with_interval
    from eegjax.evaluation.segment_scores import SHOWN

    _print_scores(scores, scores["intervals"], scores)
    print(f"Always the commonest class: weighted_f1 {scores['commonest_class_weighted_f1']:.3f}")
    if segments := scores.get("segments"):
        print(f"By segment: {segments['clips']} of them, decided at a probability of 0.5")
        _print_scores(segments, SHOWN, scores, "segments.")
    if line := _summary(scores, False):
        print(f"Alarms: {line}")
    _print_corpora(scores)
    for kind, own in scores.get("szcore", {}).items():
        print(f"SzCORE by {kind}: {own['detected']} of {own['reference']} detected")
        for name in own["intervals"]:
            print(f"  {name:20} {with_interval(own, name, 1 if 'day' in name else 3)}")


def _print_false_alarms(scores: Mapping[str, Any]) -> None:
    from eegjax.evaluation.results import false_alarm_figures

    print(f"Alarms: {_summary(scores, False)}")
    _print_corpora(scores)
    for title, value in false_alarm_figures(scores).items():
        print(f"  {title:35} {value}")
    print("No seizure was scored, so sensitivity, precision, F1 and AUROC say nothing here.")


def _print_corpora(scores: Mapping[str, Any]) -> None:
    for name, own in scores.get("corpora", {}).items():
        if line := _summary(own, True):
            print(printable(f"  {name}: {line}"))


def _forecast(content: Mapping[str, Any]) -> Any:
    return next(iter(content.get("forecast", {}).values()), None)


def _print_scores(
    scores: Mapping[str, Any], names: Iterable[str], side: Mapping[str, Any], prefix: str = ""
) -> None:
    from eegjax.evaluation.results import with_interval

    for name in names:
        folds = side.get("over_folds", {}).get(prefix + name)
        mean = f"  mean of folds {folds['mean']:.3f}" if folds else ""
        print(f"  {name:18} {with_interval(scores, name)}{mean}")


def _summary(scores: Mapping[str, Any], with_score: bool) -> str:
    from eegjax.evaluation.results import with_interval

    name = "auroc" if "auroc" in scores else "weighted_f1"
    parts = [f"{name} {with_interval(scores, name)}"] * (with_score and scores[name] is not None)
    if own := scores.get("alarms"):
        parts += [f"{own['found']} of {own['seizures']} seizures found"] * bool(own["seizures"])
        parts.append(f"{own['false_alarms']} false in {own['free_seconds'] / 3600:.2f} h")
    return ", ".join(parts)
