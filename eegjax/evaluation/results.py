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
from eegjax.evaluation import alarms, forecasts, metrics, segment_scores, szcore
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


def headline(task: str) -> str:
    """The score by which models are selected and compared."""
    return {"detection": "auroc", "forecasting": "skill"}.get(task, "weighted_f1")


def with_interval(side: Mapping[str, Any], score: str, digits: int = 3) -> str:
    """`0.912 [0.850, 0.961]`, from one side of results.json."""
    if side[score] is None:
        return "undefined"
    bounds = side["intervals"][score]
    interval = f" [{bounds[0]:.{digits}f}, {bounds[1]:.{digits}f}]" if bounds else ""
    return f"{side[score]:.{digits}f}{interval}"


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
