"""A trained run on many new files. One bad file does not stop the others."""

import collections
import contextlib
import dataclasses
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegjax import repeats, storage
from eegjax.corpora.files import walk
from eegjax.corpora.recording import Skipped, skipped_lines
from eegjax.errors import UserError, listing
from eegjax.inference import patient_mean
from eegjax.inference.edf_annotations import is_detections, write_detections
from eegjax.inference.exports import write_channel_map, write_events, write_probabilities
from eegjax.inference.layouts import Layout, Outputs, is_derived, outputs_of, subject_of
from eegjax.inference.predictor import Predictor
from eegjax.reports.findings_page import write_page
from eegjax.runs.builtin import run_name
from eegjax.signals.formats import is_signal

log = logging.getLogger(__name__)
SUMMARY = "detections.json"


def predict_files(
    predictor: Predictor, paths: Sequence[Path], out: Path, layout: Layout = "flat"
) -> dict[str, Any]:
    """Write each recording's files in `out`. Returns the content of its detections.json."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write in {out}: {error.strerror}. Choose another --out.") from None
    files, passed = _files(paths, layout)
    if passed:
        kinds = collections.Counter(path.suffix.lower() or path.name for path in passed)
        counts = listing((f"{count} {kind}" for kind, count in kinds.most_common()), 20)
        log.info("Passed over as no raw recordings, and listed in %s: %s", SUMMARY, counts)
    done, failed, predictors = [], [], _by_patient(predictor, files)
    for path, outputs in outputs_of(files, out, layout).items():
        try:
            done.append(_predict(predictors.get(path, predictor), path, outputs))
        except (UserError, OSError) as error:
            failed.append({"path": str(path), "reason": str(error)})
    content = {
        "run": predictor.run.resolve(),
        "recordings": done,
        "skipped": failed,
        "passed_over": passed,
        "synthetic": predictor.synthetic,
    }
    storage.write_json(out / SUMMARY, content)
    warnings = (f"{item['name']}: {text}" for item in done for text in item["warnings"])
    for line in repeats.summarised(warnings, SUMMARY, {item["name"] for item in done}):
        log.warning(line)
    for line in skipped_lines([Skipped(item["path"], item["reason"]) for item in failed], SUMMARY):
        log.warning("Skipped %s", line)
    return storage.read_json(out / SUMMARY)


def _by_patient(predictor: Predictor, files: Sequence[Path]) -> dict[Path, Predictor]:
    """For MTL, the files with one BIDS subject, or else one patient code, share their mean."""
    if not patient_mean.wanted(predictor.models):
        return {}
    patients = collections.defaultdict(list)
    for path in filter(is_signal, files):
        with contextlib.suppress(UserError, OSError):  # reported when its turn comes
            code = predictor.open(path).patient
            patients[subject_of(path) or code or path].append(path)
    found: dict[Path, Predictor] = {}
    for patient, paths in patients.items():
        if len(paths) > 1:
            log.info("Taking MTL's mean over the %d recordings of %s", len(paths), patient)
            found |= dict.fromkeys(paths, predictor.for_patient(paths))
    return found


def _predict(predictor: Predictor, path: Path, outputs: Outputs | UserError) -> dict[str, Any]:
    if path.is_dir() and not is_signal(path):
        raise UserError("the folder holds no EDF, BDF or other recording")
    recording = predictor.open(path)
    if isinstance(outputs, UserError):
        raise outputs
    outputs.check_free()
    name = outputs.name
    findings, (channels, derivation, _) = predictor.find(recording)
    write_probabilities(outputs.probabilities, findings)
    if findings.channel_map:
        write_channel_map(outputs.channel_map, findings.channel_map)
    else:
        outputs.channel_map.unlink(missing_ok=True)
    if findings.threshold is None:
        # An earlier detector's would pass for this run's.
        outputs.events.unlink(missing_ok=True)
        outputs.annotations.unlink(missing_ok=True)
        log.info("%s: %d windows classified", name, len(findings.starts))
    else:
        write_events(outputs.events, findings, recording.signal)
        write_detections(outputs.annotations, findings.events, recording)
        log.info("%s: %d detection(s)", name, len(findings.events))
    about = {
        "name": name,
        "run": run_name(predictor.run),
        "channels": findings.channel_map.channels if findings.channel_map else channels,
        "notice": predictor.notice,
        "hop": predictor.form.hop,
        "synthetic": predictor.synthetic,
    }
    derivation = dataclasses.replace(derivation, weights=derivation.weights[: len(channels)])
    write_page(outputs.page, findings, recording.signal, derivation, about)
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


def _files(paths: Sequence[Path], layout: Layout) -> tuple[list[Path], list[Path]]:
    """Folders as the recordings in them, and their other files.

    A folder with no recording stays, to be named as skipped.
    """
    found: dict[Path, Path] = {}
    others: dict[Path, Path] = {}
    for path in paths:
        inside = [] if is_signal(path) else walk(path)
        recordings = [
            file
            for file in filter(is_signal, inside)
            if not is_detections(file) and not (layout == "bids" and is_derived(file, path))
        ]
        for files, kept in ((recordings or [path], found), (inside, others)):
            for file in files:
                kept.setdefault(file.parent.resolve() / file.name, file)
    return list(found.values()), [file for key, file in others.items() if key not in found]
