"""A trained run on other labelled data."""

import dataclasses
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import Corpus, among
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError, listing
from eegjax.evaluation import results
from eegjax.inference import traces
from eegjax.inference.operating_point import OperatingPoint
from eegjax.options import parse
from eegjax.reports.run_page import write_report
from eegjax.runs.builtin import is_builtin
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
    keys = ("montage", "missing", "labels", "consensus", "artefacts")
    kept = {key: getattr(own, key) for key in keys}
    return parse(DataSettings, {"root": str(root), **kept, **changes}, "data")


@dataclasses.dataclass(frozen=True)
class Trial:
    """A run's fold models, and the labelled recordings that they are to be tried on."""

    run: Path
    models: tuple[Trained, ...]
    form: ClipFormat
    corpus: Corpus
    warnings: list[str]

    @classmethod
    def of(
        cls, run: Path, data: DataSettings, point: OperatingPoint, include_seen: bool
    ) -> "Trial":
        models = point.applied(run, [Trained.load(path) for path in RunFolder(run).models()])
        form = point.form_of(models[0].model.form.reading(data.montage, data.missing))
        corpus = read_corpus(Path(data.root).expanduser(), data.corpus, data.reading())
        warnings = []
        if include_seen:
            known = {patient for model in models for patient in model.patients}
            if shared := sorted(among({item.patient for item in corpus.recordings}, known)):
                warnings.append(
                    f"Scored although the run knows these names: {listing(shared, 99)}."
                )
            models = tuple(dataclasses.replace(model, patients=()) for model in models)
        else:
            corpus, seen = _unseen(corpus, models, run)
            if seen:
                warnings.append(
                    f"Left out, as the run was trained or selected on them: {listing(seen)}."
                )
        if is_builtin(run):
            warnings.append(storage.read_json(run / results.RESULTS)["notice"])
        for warning in warnings:
            log.warning(warning)
        return cls(run, models, form, corpus, warnings)

    def models_for(self, patient: str) -> list[Trained]:
        """Those that have never seen the patient."""
        return [model for model in self.models if not among([patient], model.patients)]


def evaluate(
    run: Path,
    data: DataSettings,
    out: Path,
    include_seen: bool,
    point: OperatingPoint = OperatingPoint(),  # noqa: B008
) -> dict[str, Any]:
    """Score each patient with those of the run's fold models that have never seen them."""
    if (out / results.CONFIG).exists():
        raise UserError(f"{out} holds a run, whose results would be lost. Choose another --out.")
    trial = Trial.of(run, data, point, include_seen)
    clips = load_clips(trial.corpus, trial.form, data)
    details = {
        "method": describe_entry(trial.models[0].method)["name"],
        "model": describe_entry(trial.models[0].model.architecture)["name"],
        "warnings": trial.warnings,
        "folds": [],
        "run": run.resolve(),
    }
    parts = [
        traces.predict(trial.models_for(patient), clips, np.flatnonzero(clips.patient == patient))
        for patient in np.unique(clips.patient)
    ]
    content = results.write_results(out, clips, parts, [], details, trial.corpus.recordings)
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
