"""A detector on labelled recordings under each recording condition, and where it fails."""

import functools
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora.recording import Recording, Skipped, skipped_lines
from eegjax.data import conditions
from eegjax.data.clips import tasks
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import RATE
from eegjax.errors import UserError
from eegjax.evaluation import alarms, metrics, weak_spots
from eegjax.evaluation.predictions import Predictions, pooled
from eegjax.inference import scoring, traces
from eegjax.inference.evaluate import Trial
from eegjax.reports import audit_page
from eegjax.runs.builtin import run_name
from eegjax.runs.trained import Trained
from eegjax.runtime.progress import progress

log = logging.getLogger(__name__)
AUDIT = "audit.json"
# Training numbers its draws from 0, so an audit never meets one of those.
_FIRST_DRAW = 2**20


def audit(trial: Trial, out: Path, names: Sequence[str], seed: int = 0) -> dict[str, Any]:
    """Write audit.json, audit.csv and audit.html in `out`. Returns the content of the first."""
    if trial.form.task != "detection":
        raise UserError(f"{trial.run} classifies seizure types, and only a detector has alarms.")
    if seed < 0:
        raise UserError(f"seed cannot be {seed}: it should be 0 or more.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write in {out}: {error.strerror}. Choose another --out.") from None
    recorded, skipped = _scored(trial, trial.corpus.recordings, conditions.AS_RECORDED, 0)
    skipped = [*trial.corpus.skipped, *skipped]
    # With nothing to score, no file is written that could list the rest.
    for line in skipped_lines(skipped, AUDIT) if recorded else map(str, skipped):
        log.warning("Skipped %s", line)
    if not recorded:
        raise UserError(f"{trial.corpus.root} has no recording that {trial.run} can score.")
    usable = [item for item in trial.corpus.recordings if item.name in recorded]
    rows = [_row(conditions.AS_RECORDED, recorded, usable)]
    for name in names:
        found, refused = _scored(trial, usable, name, _FIRST_DRAW + seed)
        row = _row(name, found, usable) | {"refused": [vars(item) for item in refused]}
        # Against the same recordings as they are, so that a refusal cannot pass for a change.
        before = _row(name, {key: recorded[key] for key in found}, usable)
        rows.append(row | {"weak_spots": weak_spots.of(row, before)})
    content = {
        "run": run_name(trial.run),
        "data": trial.corpus.root,
        "seed": seed,
        "synthetic": trial.corpus.synthetic,
        "clip_seconds": trial.form.seconds,
        "warnings": trial.warnings,
        "skipped": [vars(item) for item in skipped],
        "conditions": rows,
    }
    storage.write_json(out / AUDIT, content)
    audit_page.write(out, content := storage.read_json(out / AUDIT))
    return content


def _scored(
    trial: Trial, recordings: Sequence[Recording], name: str, draw: int
) -> tuple[dict[str, Predictions], list[Skipped]]:
    """By recording. Nothing is cached, as each signal is read once."""
    found, refused = {}, []

    @functools.cache
    def models_for(patient: str) -> Sequence[Trained]:
        own = (item for item in recordings if item.patient == patient)
        changed = (functools.partial(conditions.under, item, name, draw) for item in own)
        return traces.for_patient(trial.models_for(patient), trial.form, changed)

    with progress(name, len(recordings)) as advance:
        for item in recordings:
            try:
                changed = conditions.under(item, name, draw)
                found[item.name] = _predictions(models_for(item.patient), trial.form, changed)
            except UserError as error:
                seizures = None if item.unlabelled else len(item.events)
                refused.append(Skipped(str(item.signal.path), str(error), seizures))
            advance()
    return found, refused


def _predictions(models: Sequence[Trained], form: ClipFormat, recording: Recording) -> Predictions:
    if recording.unlabelled:
        raise UserError(recording.unlabelled)
    if not (windows := tasks.detection_windows(recording, form.seconds)):
        raise UserError(tasks.too_short(recording.signal, form.seconds))
    scan = traces.scan(models, form, recording.signal, form.derived(recording).derivation)
    if not (scored := np.isfinite(scan.clips[:, 1])).any():
        raise UserError("its EEG is flat or not finite in every window; check the export")
    starts, _, labels, _ = np.array(windows)[scored].T
    own = Predictions(
        np.full(len(starts), recording.patient),
        np.full(len(starts), recording.name),
        starts / RATE,
        labels,
        scan.clips[scored],
        labels * 0,
        np.zeros((len(starts), 0)),
        traces=(scan.trace(recording.name, form),),
    )
    return scoring.decided(models, own, form.seconds)


def _row(
    name: str, found: Mapping[str, Predictions], recordings: Sequence[Recording]
) -> dict[str, Any]:
    row: dict[str, Any] = {"name": name, "meaning": conditions.meaning(name)}
    row |= {"recordings": len(found), "refused": [], "weak_spots": []}
    if not found:
        return row | dict.fromkeys(weak_spots.SCORES) | alarms.Count()._asdict()
    predictions = pooled(list(found.values()))
    tallies = metrics.tally(predictions, detection=True)
    confusion = tallies.confusion.sum(axis=0)
    with np.errstate(invalid="ignore"):
        specificity, sensitivity = confusion.diagonal() / confusion.sum(axis=1)
    scores = (sensitivity, specificity, (sensitivity + specificity) / 2, tallies.point()["auroc"])
    counted = alarms.count(predictions.traces or (), recordings)
    return row | dict(zip(weak_spots.SCORES, scores, strict=True)) | counted._asdict()
