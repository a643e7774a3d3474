"""A trained run on many new files. One bad file does not stop the others."""

import collections
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegjax import storage
from eegjax.corpora.files import walk
from eegjax.errors import UserError
from eegjax.inference.exports import write_channel_map, write_events, write_probabilities
from eegjax.inference.predictor import Predictor
from eegjax.reports.findings_page import write_page
from eegjax.signals.formats import is_signal, stem

log = logging.getLogger(__name__)
SUMMARY = "detections.json"


def predict_files(predictor: Predictor, paths: Sequence[Path], out: Path) -> dict[str, Any]:
    """Write each recording's files in `out`. Returns the content of its detections.json."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write in {out}: {error.strerror}. Choose another --out.") from None
    done, failed = [], []
    for path, name in _names(_files(paths)).items():
        try:
            done.append(_predict(predictor, path, name, out))
        except UserError as error:
            log.warning("Skipped %s: %s", path, error)
            failed.append({"path": str(path), "reason": str(error)})
    content = {"run": predictor.run.resolve(), "recordings": done, "skipped": failed}
    storage.write_json(out / SUMMARY, content | {"synthetic": predictor.synthetic})
    return storage.read_json(out / SUMMARY)


def _predict(predictor: Predictor, path: Path, name: str, out: Path) -> dict[str, Any]:
    if path.is_dir() and not is_signal(path):
        raise UserError("the folder holds no EDF, BDF or other recording")
    probabilities = out / f"{name}_probabilities.csv"
    events, page = out / f"{name}_events.tsv", out / f"{name}.html"
    channel_map = out / f"{name}_channel_map.csv"
    for target in (events, page, channel_map):
        # The labels of a BIDS corpus have the very name that is written here.
        if target.exists() and not probabilities.exists():
            raise UserError(f"{target} is not a prediction and would be lost; choose another --out")
    recording = predictor.open(path)
    findings, derivation = predictor.find(recording)
    for warning in findings.warnings:
        log.warning("%s: %s", name, warning)
    write_probabilities(probabilities, findings)
    if findings.channel_map:
        write_channel_map(channel_map, findings.channel_map)
    else:
        channel_map.unlink(missing_ok=True)
    if findings.threshold is None:
        events.unlink(missing_ok=True)  # an earlier detector's would pass for this run's
        log.info("%s: %d windows classified", name, len(findings.starts))
    else:
        write_events(events, findings, recording.signal)
        log.info("%s: %d detection(s)", name, len(findings.events))
    about = {
        "name": name,
        "run": predictor.run.resolve().name,
        "channels": findings.channel_map.channels
        if findings.channel_map
        else predictor.form.channels,
        "synthetic": predictor.synthetic,
    }
    write_page(page, findings, recording.signal, derivation, about)
    return {
        "path": str(path),
        "name": name,
        "seconds": recording.signal.seconds,
        "events": [
            event._asdict()
            | {"label": event.label, "channels": [own._asdict() for own in event.channels]}
            for event in findings.events
        ],
        "ranking": [rank._asdict() for rank in findings.ranking],
        "warnings": findings.warnings,
    }


def _files(paths: Sequence[Path]) -> list[Path]:
    """Folders as the recordings in them. One with none stays, to be named as skipped."""
    found: dict[Path, Path] = {}
    for path in paths:
        inside = [] if is_signal(path) else list(filter(is_signal, walk(path)))
        for file in inside or [path]:
            found.setdefault(file.parent.resolve() / file.name, file)
    return list(found.values())


def _names(files: Sequence[Path]) -> dict[Path, str]:
    """A name for each file's outputs; files that share one get their folder's name, or a number."""
    plain = {path: stem(path).removesuffix("_eeg").removesuffix("_ieeg") for path in files}
    counts = collections.Counter(name.casefold() for name in plain.values())
    names, taken = {}, {name for name, count in counts.items() if count == 1}
    for path, name in plain.items():
        if counts[name.casefold()] > 1:
            base = f"{path.parent.resolve().name}_{name}"
            numbered = (base, *(f"{base}_{number}" for number in range(2, len(files) + 2)))
            name = next(option for option in numbered if option.casefold() not in taken)
            taken.add(name.casefold())
        names[path] = name
    return names
