"""One recording to one events file of a given name, as SzCORE asks of a container."""

import logging
from pathlib import Path

from eegjax import storage
from eegjax.data.clips import tasks
from eegjax.errors import UserError
from eegjax.evaluation.findings import Detection
from eegjax.inference.exports import events_table
from eegjax.inference.predictor import Predictor
from eegjax.signals.formats import is_signal

log = logging.getLogger(__name__)


def predict_file(predictor: Predictor, path: Path, out: Path) -> tuple[Detection, ...]:
    """Write `out` and nothing else. A recording too short to score is written as background."""
    if predictor.form.task != "detection":
        raise UserError(f"{predictor.run} is not a detector, so it has no events for {out}.")
    if path.is_dir() and not is_signal(path):
        raise UserError(f"{path} is a folder, and {out} holds one recording. Give --out a folder.")
    if out.is_dir():
        raise UserError(f"{out} is a folder. With --layout file, --out names the file to write.")
    signal, seconds = predictor.open(path).signal, predictor.form.seconds
    events: tuple[Detection, ...] = ()
    if tasks.window_starts(signal, seconds):
        events = predictor.predict(path).events
    else:
        short = tasks.too_short(signal, seconds)
        log.warning("%s is not scored, as %s. Its bckg row rules out no seizure.", path, short)
    _write_new(out, events_table(events, signal))
    return events


def _write_new(out: Path, table: str) -> None:
    """Nothing tells an earlier prediction from a user's labels, so no other content is replaced."""
    content = table.encode("utf-8", errors="backslashreplace")
    try:
        if out.exists():
            if not out.is_file():
                raise UserError(f"{out} is not an ordinary file. Choose another --out.")
            with out.open("rb") as file:
                if file.read(len(content) + 1) not in (b"", content):
                    raise UserError(
                        f"{out} holds something else, which would be lost. Delete it, or choose "
                        "another --out."
                    )
        storage.write_text(out, table)
    except OSError as error:
        raise UserError(f"Cannot write {out}: {error.strerror}. Choose another --out.") from None
