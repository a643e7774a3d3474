"""results.json and predictions.csv, which training and `evaluate` both write."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora.recording import Recording
from eegjax.data.channels.electrodes import is_contact
from eegjax.data.clips.table import Clips
from eegjax.evaluation import alarms, forecasts, jackknife, metrics, segment_scores, szcore
from eegjax.evaluation.predictions import Predictions, pooled, write_predictions

RESULTS = "results.json"
PREDICTIONS = "predictions.csv"
METRICS = "metrics.jsonl"
REPORT = "report.html"
CONFIG = "config.json"


def write_results(
    folder: Path,
    clips: Clips,
    test: Sequence[Predictions],
    validation: Sequence[Predictions],
    details: Mapping[str, Any],
    others: Sequence[Recording] = (),
) -> dict[str, Any]:
    """Score the pooled predictions, write both files, and return results.json's content."""
    form = clips.format
    sides = {
        side: _side(pooled(parts), clips, others) if parts else None
        for side, parts in (("test", test), ("validation", validation))
    }
    shown = pooled(test or validation) if test or validation else None
    mask = None
    if shown is not None and shown.mask.size and not any(map(is_contact, form.channels)):
        labels = sorted(set(shown.label.tolist()))
        mask = {form.classes[k]: shown.mask[shown.label == k].mean(axis=0) for k in labels}
    write_predictions(folder / PREDICTIONS, test, form.classes)
    return _write(folder, clips, sides, details, mask)


def write_forecast_results(
    folder: Path,
    clips: Clips,
    sides: Mapping[str, Sequence[forecasts.Errors]],
    details: Mapping[str, Any],
) -> dict[str, Any]:
    """results.json for a run that predicts no labels. Its scores are under `forecast`."""
    forecast = {side: forecasts.summarise(parts) for side, parts in sides.items() if parts}
    return _write(folder, clips, dict.fromkeys(sides) | {"forecast": forecast}, details, None)


def _write(
    folder: Path, clips: Clips, scores: Mapping[str, Any], details: Mapping[str, Any], mask: Any
) -> dict[str, Any]:
    for side in ("test", "validation"):
        folds = [own["scores"][side] for own in details.get("folds", ()) if side in own["scores"]]
        if len(folds) > 1:
            scores.get("forecast", scores)[side]["over_folds"] = _over_folds(folds)
    content = {
        **scores,
        "synthetic": clips.account.synthetic,
        "clip": dataclasses.asdict(clips.format),
        **details,
        "mask": mask,
        "corpus": dataclasses.asdict(clips.account),
    }
    storage.write_json(folder / RESULTS, content)
    return storage.read_json(folder / RESULTS)


def fold_scores(predictions: Predictions, detection: bool) -> dict[str, float]:
    """One side of one fold, with the scores of any segments named such as segments.f2."""
    scores = metrics.tally(predictions, detection).point()
    if predictions.segments:
        counted = metrics.Tallies(*segment_scores.tallies(predictions.segments))
        scores |= {f"segments.{name}": value for name, value in counted.point().items()}
    return scores


def _over_folds(folds: Sequence[Mapping[str, float]]) -> dict[str, Any]:
    """Each score's mean and sample deviation over the folds in which it is defined."""
    defined = {name: [own[name] for own in folds if np.isfinite(own[name])] for name in folds[0]}
    return {
        name: {"mean": np.mean(own), "deviation": np.std(own, ddof=1) if own[1:] else None}
        for name, own in defined.items()
        if own
    }


def headline(task: str) -> str:
    """The score by which models are selected and compared."""
    return {"detection": "auroc", "forecasting": "skill"}.get(task, "weighted_f1")


def seizure_free(side: Mapping[str, Any]) -> bool:
    """Whether a detector was scored on background alone, so that only its alarms can be judged."""
    return "alarms" in side and not side["alarms"]["seizures"] and not any(side["confusion"][1])


def false_alarm_figures(side: Mapping[str, Any]) -> dict[str, str]:
    """By title, the figures that a `seizure_free` side has."""
    counted, events = side["alarms"], side["szcore"]["event"]
    return {
        "Time in alarm": f"{counted['alarm_seconds'] / max(counted['free_seconds'], 1):.1%}",
        "False alarms per day, by SzCORE": with_interval(events, "false_alarms_per_day", 1),
        # The mean recall of the classes that occur, which is background's alone.
        "Specificity of single clips": with_interval(side, "balanced_accuracy"),
    }


def with_interval(side: Mapping[str, Any], score: str, digits: int = 3) -> str:
    """`0.912 [0.850, 0.961]` or `0.912 [no interval: why]`, from one side of results.json."""
    if side[score] is None:
        return "undefined"
    bounds = side["intervals"][score]
    if "no_interval" in side:
        return bracketed(side[score], bounds, side["no_interval"].get(score, ""), f".{digits}f")
    reason = jackknife.too_few(len(side["patients"]))
    text = bracketed(side[score], bounds, reason, f".{digits}f")
    return text + " (too narrow)" * bool(bounds and not reason)


def bracketed(value: float, bounds: Sequence[float] | None, reason: str, form: str) -> str:
    """A number with its interval, or with the reason why it has none."""
    if reason or not bounds:
        return f"{value:{form}} [no interval{': ' * bool(reason)}{reason}]"
    return f"{value:{form}} [{bounds[0]:{form}}, {bounds[1]:{form}}]"


def interval_note(side: Mapping[str, Any]) -> str:
    """What the brackets of `with_interval` mean."""
    if "no_interval" in side:
        return f"Brackets are 95% intervals over patients. {jackknife.WHY_NONE}"
    return (
        "An earlier release made these intervals by the percentile bootstrap, which covers less "
        f"often than 95% of the time. {jackknife.WHY_NONE}"
    )


def _side(predictions: Predictions, clips: Clips, others: Sequence[Recording]) -> dict[str, Any]:
    scores = metrics.summarise(metrics.tally(predictions, clips.format.task == "detection"))
    if predictions.segments:
        counted = metrics.Tallies(*segment_scores.tallies(predictions.segments))
        scores["segments"] = metrics.summarise(counted)
    if predictions.traces:
        scores["szcore"] = szcore.summarise(predictions, clips, others)
        scores["alarms"] = alarms.curve(predictions.traces, clips.recordings)
    owners = {item.name: item.attributes.get("corpus") for item in clips.recordings}
    if any(owners.values()):
        corpus = np.array([owners[name] for name in predictions.recording.tolist()])
        scores["corpora"] = {
            name: _of_corpus(predictions.where(corpus == name), clips)
            for name in np.unique(corpus).tolist()
        }
    return scores


def _of_corpus(predictions: Predictions, clips: Clips) -> dict[str, Any]:
    scores = metrics.summarise(metrics.tally(predictions, clips.format.task == "detection"))
    scores["patients"] = list(scores["patients"])
    if predictions.traces:
        scores["alarms"] = alarms.count(predictions.traces, clips.recordings)._asdict()
    return scores
