"""The figures of docs/methods/scalp.md, as means over three seeds, from the runs of scalp_runs.py.

python benchmarks/scalp.py [--data DIR] [--workdir DIR] [PART ...]

What is missing is trained first. Every person is scored by the fold that never saw them.
"""

import csv
import dataclasses
import functools
import itertools
import logging
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scalp_runs
import scalp_sites
from scalp_runs import CHBMIT, CLIP_THRESHOLD, EEGMAT, MUMTAZ, SEEDS, SIENA, THRESHOLD
from sklearn.metrics import roc_auc_score

from eegjax import storage
from eegjax.corpora.formats import read_corpus
from eegjax.data import conditions
from eegjax.evaluation import alarms
from eegjax.evaluation.events import EventRule, Trace
from eegjax.inference import audit, evaluate, traces
from eegjax.inference.operating_point import OperatingPoint

GROUPS = {"Everyone": range(5), "Folds 3 and 4": (3, 4)}


@dataclasses.dataclass(frozen=True)
class Study:
    name: str
    data: Path
    workdir: Path

    @functools.cached_property
    def runs(self) -> list[Path]:
        return [scalp_runs.trained(self.name, seed, self.data, self.workdir) for seed in SEEDS]

    def trial(self, run: Path, corpus: str, clips: float = 0.5) -> evaluate.Trial:
        """Clips are decided at the probability `clips`, and events at `THRESHOLD`."""
        reading = evaluate.reading_settings(run, self.data / corpus, {"missing": "interpolate"})
        own = evaluate.Trial.of(run, reading, OperatingPoint(), include_seen=False)
        rule = EventRule(threshold=THRESHOLD)
        models = (dataclasses.replace(model, threshold=clips, rule=rule) for model in own.models)
        return dataclasses.replace(own, models=tuple(models))

    def tested(self, run: Path, folds: Iterable[int]) -> set[str]:
        sides = storage.read_json(run / "splits.json")["folds"]
        return {name for fold in folds for name in sides[fold]["test"]}

    def auroc(self, run: Path, corpus: str, patients: set[str] | None = None) -> float:
        with (run / "predictions.csv").open(newline="") as file:
            rows = [
                row
                for row in csv.DictReader(file)
                if patients is None or row["patient"] in patients
            ]
        rows = [row for row in rows if row["recording"].startswith(corpus)] or rows
        labels = [row["label"] == "seizure" for row in rows]
        return float(roc_auc_score(labels, [float(row["p_seizure"]) for row in rows]))

    def audited(self, run: Path, corpus: str, clips: float = 0.5) -> dict[str, dict[str, Any]]:
        if not (path := run / f"audit-{corpus}-{clips}" / audit.AUDIT).exists():
            names = [name for name in conditions.CONDITIONS if corpus == SIENA or name != "mumtaz"]
            audit.audit(self.trial(run, corpus, clips), path.parent, names)
        return {row["name"]: row for row in storage.read_json(path)["conditions"]}


def traced(trial: evaluate.Trial, recordings: Sequence[Any]) -> list[Trace]:
    found = []
    for item in recordings:
        models, derivation = trial.models_for(item.patient), trial.form.derived(item).derivation
        scan = traces.scan(models, trial.form, item.signal, derivation)
        found.append(scan.trace(item.name, trial.form)._replace(rule=models[0].rule))
    return found


def show(title: str, values: Sequence[float], digits: int = 3) -> None:
    each = ", ".join(f"{value:.{digits}f}" for value in values)
    print(f"{title}: {np.mean(values):.{digits}f} ({each})", flush=True)


def show_events(title: str, study: Study, corpus: str, groups: dict[str, Any]) -> None:
    trials = [study.trial(run, corpus) for run in study.runs]
    recordings = trials[0].corpus.recordings
    found = [traced(trial, recordings) for trial in trials]
    for group, folds in groups.items():
        wanted = study.tested(study.runs[0], folds)
        rows = [index for index, item in enumerate(recordings) if item.patient in wanted]
        counts = [alarms.count([own[row] for row in rows], recordings) for own in found]
        name, first = f"{title}{group}, {corpus}", counts[0]
        if first.seizures:
            show(f"{name}, found of {first.seizures}", [own.found for own in counts], 1)
        hours = first.free_seconds / 3600
        show(f"{name}, false alarms in {hours:.2f} h", [own.false_alarms for own in counts], 1)
        show(f"{name}, seconds in alarm", [own.alarm_seconds for own in counts], 1)
    if any(item.events for item in recordings):
        errors = [_onset_errors(own, recordings) for own in found]
        show(f"{title}{corpus}, median onset error", [np.median(own) for own in errors], 1)


def _onset_errors(found: Sequence[Trace], recordings: Sequence[Any]) -> list[float]:
    errors = []
    for trace, item in zip(found, recordings, strict=True):
        for event in item.events:
            onsets = [a for a, b in trace.events() if a < event.end and b > event.onset]
            errors += [abs(onset - event.onset) for onset in onsets[:1]]
    return errors


def scores(make: Callable[[str], Study]) -> None:
    study = make("recipe")
    for corpus in (SIENA, CHBMIT):
        for group, folds in GROUPS.items():
            values = [study.auroc(run, corpus, study.tested(run, folds)) for run in study.runs]
            show(f"{group}, {corpus}, AUROC", values)
    for corpus in scalp_runs.CORPORA:
        show_events("", study, corpus, GROUPS)


def other_sites(make: Callable[[str], Study]) -> None:
    study = make("each_corpus")
    for corpus in (SIENA, CHBMIT):
        show(f"Left out, {corpus}, AUROC", [study.auroc(run, corpus) for run in study.runs])
    for corpus in (SIENA, CHBMIT, MUMTAZ, EEGMAT):
        show_events("Left out: ", study, corpus, {"everyone": range(4)})


def joins(make: Callable[[str], Study]) -> None:
    study, alarmed = make("recipe"), []
    for trial in (study.trial(run, SIENA) for run in study.runs):
        spliced = list(scalp_sites.splices(trial.corpus.recordings))
        events = [own.events() for own in traced(trial, spliced)]
        alarmed.append(
            sum(any(end > scalp_sites.BACKGROUND_SECONDS for _, end in own) for own in events)
        )
    show(f"Splices that raise an alarm, of {len(spliced)}", alarmed, 1)


def openings(make: Callable[[str], Study]) -> None:
    study, counts = make("recipe"), []
    for trial in (study.trial(run, SIENA) for run in study.runs):
        cut = [scalp_sites.from_onset(item) for item in trial.corpus.recordings if item.events]
        cut = [item for item in cut if item.signal.seconds >= trial.form.seconds]
        counts.append(alarms.count(traced(trial, cut), cut))
    show(f"Seizures that open a recording, found of {len(cut)}", [own.found for own in counts], 1)


def audits(make: Callable[[str], Study]) -> None:
    study = make("recipe")
    for corpus, clips in [(SIENA, CLIP_THRESHOLD), (SIENA, 0.5), (CHBMIT, 0.5)]:
        tables = [study.audited(run, corpus, clips) for run in study.runs]
        for name, score in itertools.product(tables[0], ("balanced_accuracy", "auroc", "found")):
            show(f"{corpus} at {clips}, {name}, {score}", [rows[name][score] for rows in tables])


def penalty(make: Callable[[str], Study]) -> None:
    """On Siena: AUROC as recorded, and balanced accuracy over the conditions."""
    for name in (own for own in scalp_runs.STUDIES if own != "each_corpus"):
        study = make(name)
        tables = [list(study.audited(run, SIENA).values()) for run in study.runs]
        show(f"{name}, AUROC", [study.auroc(run, SIENA) for run in study.runs])
        show(
            f"{name}, mean AUROC under conditions",
            [np.mean([r["auroc"] for r in t[1:]]) for t in tables],
        )
        balanced = np.array([[row["balanced_accuracy"] for row in own] for own in tables])
        show(f"{name}, balanced accuracy as recorded", balanced[:, 0])
        show(f"{name}, mean under conditions", balanced[:, 1:].mean(axis=1))
        worst = int(balanced.mean(axis=0).argmin())
        show(f"{name}, worst ({tables[0][worst]['name']})", balanced[:, worst])


PARTS = {part.__name__: part for part in (scores, other_sites, joins, openings, audits, penalty)}


def main() -> None:
    parser = scalp_runs.parser(__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    arguments = parser.parse_args()
    scalp_runs.start()
    logging.getLogger("eegjax").setLevel(logging.ERROR)
    corpora = (read_corpus(arguments.data / name).recordings for name in (SIENA, MUMTAZ))
    conditions.CONDITIONS["mumtaz"] = scalp_sites.as_site(*corpora)
    for name in arguments.parts or PARTS:
        PARTS[name](lambda study: Study(study, arguments.data, arguments.workdir))


if __name__ == "__main__":
    main()
