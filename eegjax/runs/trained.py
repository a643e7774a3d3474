"""A trained model with everything that predicting needs."""

import dataclasses
import logging
import statistics
from collections.abc import Sequence
from pathlib import Path

from eegjax.data.clips import features
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.familiarity import Familiar
from eegjax.data.clips.rises import Rises
from eegjax.errors import UserError, listing
from eegjax.evaluation.events import EventRule
from eegjax.methods.base import Method, Weights
from eegjax.models.base import Model
from eegjax.runs import checkpoints
from eegjax.runs.folder import RunFolder
from eegjax.runs.registry import describe_entry, edited_plugins, parse_entry, plugins_of

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Trained:
    model: Model
    method: Method
    weights: Weights
    batch_size: int
    threshold: float | None = None  # for detection
    patients: tuple[str, ...] = ()  # those it was trained or selected on
    rule: EventRule | None = None  # for detection: from probabilities to events
    familiar: Familiar | None = None  # for detection: what its training recordings were like

    def save(self, folder: Path) -> None:
        notes = {
            "model": describe_entry(self.model.architecture),
            "method": describe_entry(self.method),
            "plugins": plugins_of(self.model.architecture, self.method),
            "clip": dataclasses.asdict(self.model.form),
            "features": features.SETTINGS,
            "batch_size": self.batch_size,
            "threshold": self.threshold,
            "patients": self.patients,
            "familiar": self.familiar and self.familiar._asdict(),
            "rule": self.rule and self.rule._asdict(),
        }
        checkpoints.save(folder, self.weights, notes)

    @classmethod
    def load(cls, folder: Path) -> "Trained":
        weights, notes = checkpoints.load(folder)
        form = ClipFormat.from_dict(notes["clip"])
        if notes["features"] != features.SETTINGS or form.rises not in (None, Rises()):
            raise UserError(f"{folder} reads features that this release does not compute.")
        if notes["clip"]["task"] == "forecasting":
            raise UserError(
                f"{folder} only forecasts spectra. Fine-tune it first: give its run to another as "
                "--config.model.pretrained."
            )
        run = RunFolder(folder.parent.parent.parent)
        edited = edited_plugins(run.path, notes.get("plugins", {}))
        if edited and folder == run.model(0):  # once for all the folds
            log.warning(
                "The code of the plug-in %s has changed since %s was trained, so it may predict "
                "differently.",
                listing(edited),
                run.path,
            )
        model = Model(parse_entry("model", notes["model"]), form)
        method, patients = parse_entry("method", notes["method"]), tuple(notes["patients"])
        threshold, rule = notes["threshold"], None
        if threshold is not None:
            rule = EventRule(**notes["rule"])
        familiar = Familiar(**notes["familiar"]) if notes.get("familiar") else None
        return cls(model, method, weights, notes["batch_size"], threshold, patients, rule, familiar)


def shared_rule(models: Sequence[Trained]) -> EventRule | None:
    """The rule for the mean of these detectors: their middle smoothing and mean threshold."""
    rules = [model.rule for model in models if model.rule]
    if not rules:
        return None
    smoothing = statistics.median_low(rule.smoothing for rule in rules)
    return EventRule(smoothing, statistics.fmean(rule.threshold for rule in rules))
