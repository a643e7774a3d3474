"""The rows of metrics.jsonl as TensorBoard's event files."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegjax.errors import UserError
from eegjax.training.history import Row


def require_writer() -> None:
    if importlib.util.find_spec("tensorboardX") is None:
        raise UserError(
            "train.tensorboard needs the package tensorboardX. Install it, or leave the key unset."
        )


class Board:
    """One stage's TensorBoard run."""

    def __init__(self, folder: Path) -> None:
        from tensorboardX import SummaryWriter

        # A killed launch may have logged epochs past its checkpoint, so each launch starts afresh.
        for old in folder.glob("events.out.tfevents.*"):
            old.unlink()
        self._writer: Any = SummaryWriter(str(folder))
        self._written = 0

    def write(self, rows: Sequence[Row]) -> None:
        """`rows` are all of the stage's epochs so far."""
        for row in rows[self._written :]:
            for name, value in row.items():
                if name != "step" and value is not None:
                    self._writer.add_scalar(name, value, row["step"])
        self._written = len(rows)
        self._writer.flush()

    def close(self) -> None:
        self._writer.close()
