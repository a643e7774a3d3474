"""A trained run on other labelled data."""

import dataclasses
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import Corpus, among
from eegjax.data.channels.derivation import check_montage
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError, listing
from eegjax.evaluation import results
from eegjax.inference import scoring
from eegjax.options import parse
from eegjax.reports.run_page import write_report
from eegjax.runs.folder import RunFolder
from eegjax.runs.settings import describe_entry
from eegjax.runs.trained import Trained
from eegjax.runtime.preparation import load_clips

log = logging.getLogger(__name__)


def reading_settings(run: Path, root: Path, changes: Mapping[str, Any]) -> DataSettings:
    """How to read another corpus for this run: as it read its own, but for `changes`.

    The format, units and clock described that corpus's files, so they are not carried over.
    """
    RunFolder(run).models()
    own = RunFolder(run).settings().data
    kept = {key: getattr(own, key) for key in ("montage", "missing", "labels", "consensus")}
    return parse(DataSettings, {"root": str(root), **kept, **changes}, "data")


def evaluate(run: Path, data: DataSettings, out: Path, include_seen: bool) -> dict[str, Any]:
    """Score each patient with those of the run's fold models that have never seen them."""
    if (out / results.CONFIG).exists():
        raise UserError(f"{out} holds a run, whose results would be lost. Choose another --out.")
    models = [Trained.load(path) for path in RunFolder(run).models()]
    form = dataclasses.replace(models[0].model.form, montage=data.montage, missing=data.missing)
    check_montage(form.channels, form.montage)
    corpus = read_corpus(Path(data.root).expanduser(), data.corpus, data.reading())
    warnings = []
    if include_seen:
        known = {patient for model in models for patient in model.patients}
        if shared := sorted(among({item.patient for item in corpus.recordings}, known)):
            warnings.append(f"Scored although the run knows these names: {listing(shared, 99)}.")
        models = [dataclasses.replace(model, patients=()) for model in models]
    else:
        corpus, seen = _unseen(corpus, models, run)
        if seen:
            warnings.append(
                f"Left out, as the run was trained or selected on them: {listing(seen)}."
            )
    for warning in warnings:
        log.warning(warning)
    clips = load_clips(corpus, form, data)
    details = {
        "method": describe_entry(models[0].method)["name"],
        "model": describe_entry(models[0].model.architecture)["name"],
        "warnings": warnings,
        "folds": [],
        "run": run.resolve(),
    }
    parts = []
    for patient in np.unique(clips.patient):
        chosen = [model for model in models if not among([patient], model.patients)]
        parts.append(scoring.predict(chosen, clips, np.flatnonzero(clips.patient == patient)))
    content = results.write_results(out, clips, parts, [], details)
    write_report([out], out / results.REPORT)
    return content


def _unseen(corpus: Corpus, models: Sequence[Trained], run: Path) -> tuple[Corpus, list[str]]:
    seen = sorted({item.patient for item in corpus.recordings})
    for model in models:
        seen = among(seen, model.patients)
    recordings = tuple(item for item in corpus.recordings if item.patient not in seen)
    if not recordings:
        raise UserError(
            f"{run} was trained or selected on every patient in {corpus.root} ({listing(seen)}). "
            "Give other patients, or pass --include-seen if only their names are the same, or to "
            "score new recordings of a patient it was adapted to."
        )
    return dataclasses.replace(corpus, recordings=recordings), seen
