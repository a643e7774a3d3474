"""A run's epochs: metrics.jsonl, a log line for each, and warnings about what they show."""

import logging

import numpy as np

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.evaluation.results import headline
from eegjax.runs.folder import RunFolder
from eegjax.runtime import hosts
from eegjax.training.history import Row
from eegjax.training.tensorboard import Board

log = logging.getLogger(__name__)
NEGLIGIBLE_SHARE = 0.01
SATURATED_SHARE = 0.5
COLLAPSED_LOSS = 0.65  # nats; a coin gives 0.69
NEAR_CHANCE = 0.97  # of the loss of guessing


class Journal:
    def __init__(self, folder: RunFolder, form: ClipFormat, tensorboard: bool = False) -> None:
        self._folder, self._chance = folder, np.log(len(form.classes))
        self._shown = (
            "loss",
            "supervised",
            "penalty_share",
            "mask_mean",
            "clips_moved",
            f"validation_{headline(form.task)}",
        )
        self._stages: dict[tuple[int, str], list[Row]] = {}
        self._left_out: set[tuple[int, str]] = set()
        self._tensorboard = tensorboard and hosts.is_first()
        self._board: Board | None = None

    def end_stage(self, fold: int, stage: str, rows: list[Row]) -> None:
        self._record(fold, stage, rows)
        if self._board:
            self._board.close()
        self._board = None

    def _record(self, fold: int, stage: str, rows: list[Row]) -> None:
        # The file is rewritten, so epochs that are repeated after a kill do not appear twice.
        self._stages[fold, stage] = [{"fold": fold, "stage": stage, **row} for row in rows]
        self._folder.write_metrics([row for own in self._stages.values() for row in own])
        if self._tensorboard:
            self._board = self._board or Board(
                self._folder.path / "tensorboard" / f"fold-{fold}" / stage
            )
            self._board.write(rows)

    def epoch(self, fold: int, stage: str, title: str, rows: list[Row]) -> None:
        self._record(fold, stage, rows)
        row = rows[-1]
        values = "  ".join(f"{name} {row[name]:.3g}" for name in self._shown if name in row)
        log.info("%s  epoch %d  %s  (%.1f s)", title, row["epoch"], values, row["seconds"])

    def unpenalised(self, fold: int, stage: str) -> None:
        """This stage was not run, or its work was not kept."""
        self._left_out.add((fold, stage))

    def warnings(self) -> list[str]:
        """Log and return the signs that an invariance method did nothing."""
        found = []
        kept = [rows for stage, rows in self._stages.items() if stage not in self._left_out]
        if self._left_out:
            folds = len({fold for fold, _ in self._stages})
            where = f" in {len(self._left_out)} of {folds} folds" if folds > 1 else ""
            found.append(
                f"The penalty was left off{where}, so the model is plain ERM: the inferred "
                "environments did not disagree beyond chance, and validation patients showed no "
                "clear gain. method.significance=1 forces it on."
            )
        # A share of exactly 0 is a penalty still warming up.
        shares = [row.get("penalty_share") for rows in kept for row in rows]
        measured = [share for share in shares if share is not None]
        if measured and (share := np.median([s for s in measured if s] or 0)) < NEGLIGIBLE_SHARE:
            found.append(
                f"The penalty did next to nothing: its median share of the gradient was "
                f"{share:.1e}. Raise its weight; for ST-IRM, see the *_stirm_robust configs."
            )
        if course := next(filter(None, map(self._collapse, kept)), ""):
            found.append(
                f"The supervised loss {course}, so the penalty may have bought invariance by "
                "predicting nothing. Lower its weight or, for ST-IRM, set method.penalty.ceiling."
            )
        saturated = max([0, *(rows[-1].get("mask_saturated", 0) for rows in kept)])
        if saturated > SATURATED_SHARE:
            found.append(
                f"The mask is saturated: {saturated:.0%} of it ended within 0.01 of 0 or 1, where "
                "a penalty on its gradient cannot act. Lower the penalty's weight or change its "
                "target."
            )
        for warning in found:
            log.warning(warning)
        return found

    def _collapse(self, rows: list[Row]) -> str:
        """What a penalised stage's supervised loss did, if that suggests a constant prediction."""
        if "penalty_weight" not in rows[-1]:
            return ""
        # The lowest loss is what the model could do before the penalty took hold.
        lowest, last = min(row["supervised"] for row in rows), rows[-1]["supervised"]
        if last > max(COLLAPSED_LOSS, 1.25 * lowest):
            return f"rose from {lowest:.2f} to {last:.2f}"
        if last > NEAR_CHANCE * self._chance:
            return f"ended at {last:.2f}, where guessing gives {self._chance:.2f}"
        return ""
