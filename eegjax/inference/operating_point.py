"""A detector with the threshold that its user asks for, in place of the one it was given."""

import dataclasses
import logging
from collections.abc import Sequence
from pathlib import Path

from eegjax import storage
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.errors import UserError
from eegjax.evaluation import alarms
from eegjax.evaluation.results import RESULTS
from eegjax.runs.trained import Trained

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class OperatingPoint:
    """What is None stays as the run has it."""

    threshold: float | None = None
    alarms_per_day: float | None = None
    hop: int | None = None

    def form_of(self, form: ClipFormat) -> ClipFormat:
        return form if self.hop is None else form.with_hop(self.hop, "--hop")

    def applied(self, run: Path, models: Sequence[Trained]) -> tuple[Trained, ...]:
        form, threshold = models[0].model.form, self.threshold
        if self == OperatingPoint():
            return tuple(models)
        if form.task != "detection":
            raise UserError(f"{run} is not a detector, so it has no threshold and no hop to set.")
        if self.alarms_per_day is not None:
            if threshold is not None or self.hop not in (None, form.hop):
                raise UserError(
                    "--alarms-per-day reads a threshold off the run's own curve, so it cannot go "
                    "with --threshold or --hop."
                )
            threshold = _from_budget(run, self.alarms_per_day)
        if threshold is None:
            return tuple(models)
        if not 0 < threshold <= 1:
            raise UserError(f"--threshold cannot be {threshold}: give over 0 and at most 1.")
        return tuple(
            dataclasses.replace(
                own, threshold=threshold, rule=own.rule and own.rule._replace(threshold=threshold)
            )
            for own in models
        )


def _from_budget(run: Path, alarms_per_day: float) -> float:
    if not alarms_per_day >= 0:
        raise UserError(f"--alarms-per-day cannot be {alarms_per_day}: give 0 or more.")
    content = storage.read_json(run / RESULTS) if (run / RESULTS).exists() else {}
    sides = (content.get(side) or {} for side in ("validation", "test"))
    counted = next((side["alarms"] for side in sides if "alarms" in side), None)
    if not counted or not counted["free_seconds"]:
        raise UserError(
            f"{run} has counted no alarms in seizure-free time of held-out patients. Run eegjax "
            "evaluate, read a threshold off the curve in its report, and give it as --threshold."
        )
    if (threshold := alarms.threshold_for(counted["curve"], alarms_per_day)) is None:
        raise UserError(
            f"No threshold kept {run} to {alarms_per_day:g} false alarms a day. Allow more."
        )
    hours = counted["free_seconds"] / 3600
    log.info("A threshold of %g kept to the budget in %.1f held-out hours.", threshold, hours)
    return threshold
