"""Scoring and calibrating a fold's model, on labels or on forecasts."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from eegjax.data.clips import statistics
from eegjax.data.clips.familiarity import Familiar
from eegjax.data.clips.table import Clips
from eegjax.data.feed import batches
from eegjax.data.feed.clip_feed import Feed
from eegjax.data.splits.partition import Fold, Warn
from eegjax.evaluation import alarms, forecasts, metrics, probe, results, szcore
from eegjax.evaluation.events import EventRule
from eegjax.evaluation.predictions import Predictions
from eegjax.inference import scoring, traces
from eegjax.inference.case_study import case_study
from eegjax.methods.base import Forecaster, Subtractor
from eegjax.runs import pretrained
from eegjax.runs.trained import Trained
from eegjax.runtime import hosts, steps

Sides = Mapping[str, Sequence[Any]]  # "test" and "validation": what `score` gave for each fold


@dataclasses.dataclass(frozen=True)
class Labels:
    """Classification and detection."""

    clips: Clips

    def score(self, trained: Trained, indices: np.ndarray) -> Predictions:
        return traces.predict([trained], self.clips, indices)

    def fold_scores(self, predictions: Predictions) -> Mapping[str, float]:
        return results.fold_scores(predictions, self.clips.format.task == "detection")

    def merit(self, trained: Trained, indices: np.ndarray) -> dict[str, float]:
        """The score that selects among epochs, then the loss."""
        predictions = scoring.predict([trained], self.clips, indices)
        task = self.clips.format.task
        name, rows = results.headline(task), np.arange(len(predictions.label))
        likelihood = np.maximum(predictions.probabilities[rows, predictions.label], 1e-300)
        point = metrics.tally(predictions, task == "detection").point()
        return {name: point[name], "loss": float(-np.log(likelihood).mean())}

    def calibrated(
        self, trained: Trained, fold: Fold, validation: Any, alarms_per_day: float, warn: Warn
    ) -> tuple[Trained, Any]:
        """A detector with its threshold and event rule, and `validation` decided by them."""
        if self.clips.format.task != "detection":
            return trained, validation
        trained = dataclasses.replace(trained, familiar=Familiar.of(self.clips, fold.train))
        if validation is None:
            return dataclasses.replace(trained, threshold=0.5, rule=EventRule()), None
        threshold = metrics.best_threshold(validation.label, validation.probabilities[:, 1])
        if alarms_per_day:
            ruled = validation.with_rule(EventRule(), self.clips.format.seconds)
            counted = alarms.curve(ruled.traces or (), self.clips.recordings)
            rule = EventRule(1, _within_budget(counted, alarms_per_day, warn))
        else:
            rule = szcore.fit_rule(validation, self.clips, threshold)
        trained = dataclasses.replace(trained, threshold=threshold, rule=rule)
        return trained, scoring.decided([trained], validation, self.clips.format.seconds)

    def describe(self, trained: Trained, fold: Fold, feed: Feed) -> dict[str, Any]:
        """More for the fold's entry in results.json."""

        def parts(indices: np.ndarray) -> dict[str, np.ndarray]:
            inputs = batches.in_order(feed.clips, indices, trained.batch_size)
            outputs = steps.predictions(trained.method, trained.model, trained.weights, inputs)
            return steps.joined(dict(output.parts or {}) for output in outputs)

        chosen = statistics.evenly(feed.sampler.indices, probe.MOST_CLIPS)
        found = hosts.shared_out(parts, chosen)
        patients, labels = feed.clips.patient[chosen], feed.clips.label[chosen]
        entry: dict[str, Any] = {"identity_probe": probe.identity_scores(found, patients, labels)}
        held_out = fold.test if len(fold.test) else fold.validation
        if isinstance(trained.method, Subtractor) and len(held_out):
            entry["case_study"] = case_study(trained, self.clips, held_out)
        return entry

    def write(self, folder: Path, sides: Sides, details: Mapping[str, Any]) -> None:
        results.write_results(folder, self.clips, sides["test"], sides["validation"], details)


@dataclasses.dataclass(frozen=True)
class Forecasts:
    clips: Clips

    def score(self, trained: Trained, indices: np.ndarray) -> forecasts.Errors:
        def errors(own: np.ndarray) -> dict[str, np.ndarray]:
            inputs = batches.in_order(self.clips, own, trained.batch_size)
            return steps.errors(
                cast(Forecaster, trained.method), trained.model, trained.weights, inputs
            )

        return forecasts.Errors(self.clips.patient[indices], **hosts.shared_out(errors, indices))

    def fold_scores(self, errors: forecasts.Errors) -> Mapping[str, float]:
        return forecasts.scores(errors)

    def merit(self, trained: Trained, indices: np.ndarray) -> dict[str, float]:
        scores = forecasts.scores(self.score(trained, indices))
        return {"skill": float(scores["skill"]), "loss": float(scores["mae"])}

    def calibrated(
        self, trained: Trained, fold: Fold, validation: Any, alarms_per_day: float, warn: Warn
    ) -> tuple[Trained, Any]:
        return trained, validation

    def describe(self, trained: Trained, fold: Fold, feed: Feed) -> dict[str, Any]:
        return {"identity_probe": {}, "weights_digest": pretrained.weights_digest(trained.weights)}

    def write(self, folder: Path, sides: Sides, details: Mapping[str, Any]) -> None:
        results.write_forecast_results(folder, self.clips, sides, details)


def _within_budget(counted: Mapping[str, Any], alarms_per_day: float, warn: Warn) -> float:
    """The threshold for a budget of false alarms, from validation's `alarms.curve`."""
    threshold = alarms.threshold_for(counted["curve"], alarms_per_day)
    free, needed = counted["free_seconds"], 24 / alarms_per_day
    floor = 0.0
    if free < 3600 * needed:
        floor = 0.5  # one lucky hour would otherwise pass for proof of a low threshold
        warn(
            f"train.alarms_per_day allows one alarm in {needed:.1f} hours, but validation has only "
            f"{free / 3600:.2f} seizure-free hours. The threshold is a rough guess, and no lower "
            f"than {floor}."
        )
    if free and threshold is None:
        warn("No threshold keeps to train.alarms_per_day; the highest is used.")
        return alarms.THRESHOLDS[-1]
    return max(threshold or 0, floor)


def assessment_of(clips: Clips) -> Any:
    return Forecasts(clips) if clips.format.task == "forecasting" else Labels(clips)
