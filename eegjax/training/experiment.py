"""One run from start to finish: each fold's model, then its scores and its report."""

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from eegjax import repeats, storage
from eegjax.evaluation import results
from eegjax.reports.run_page import write_report
from eegjax.runs.folder import RunFolder
from eegjax.runs.settings import Settings, describe_entry
from eegjax.runtime import hosts
from eegjax.training import tensorboard
from eegjax.training.assessment import assessment_of
from eegjax.training.fit import fit_fold
from eegjax.training.journal import Journal
from eegjax.training.plan import Plan, make_plan

log = logging.getLogger(__name__)


def run(
    settings: Settings,
    workdir: Path,
    planner: Callable[[Settings], Plan] = make_plan,
    flag: str = "--workdir",
) -> dict[str, Any]:
    """Train in `workdir`, or go on from where that stopped. Returns results.json's content."""
    folder = RunFolder(workdir, flag)
    if settings.train.tensorboard:
        tensorboard.require_writer()
    # The plan comes first for a new run, so that a mistake leaves no folder behind.
    plan = None if hosts.from_first(workdir.exists) else planner(settings)
    with contextlib.ExitStack() as held:

        def claim() -> bool:
            held.enter_context(folder.locked())
            folder.check_settings(settings)
            return folder.finished

        if hosts.from_first(claim):
            log.info("%s is already finished.", workdir)
        else:
            _train(settings, plan or planner(settings), folder)
        if hosts.is_first() and not (workdir / results.REPORT).exists():
            write_report([workdir], workdir / results.REPORT)
    return hosts.from_first(lambda: storage.read_json(workdir / results.RESULTS))


def _train(settings: Settings, plan: Plan, folder: RunFolder) -> None:
    splits, assessment = plan.splits(), assessment_of(plan.clips)
    hosts.require_same("the corpus and the config", (splits, settings.identity()))
    hosts.from_first(lambda: folder.begin(settings, splits))
    journal = Journal(folder, plan.clips.format, settings.train.tensorboard)
    sides: dict[str, list[Any]] = {"test": [], "validation": []}
    folds, warnings = [], list[str]()
    for number, fold in enumerate(plan.folds):
        trained, entry = fit_fold(settings, plan, number, folder, journal)
        validation = assessment.score(trained, fold.validation) if len(fold.validation) else None
        budget = settings.train.alarms_per_day
        notes: list[str] = []
        trained, validation = assessment.calibrated(trained, fold, validation, budget, notes.append)
        warnings += [f"Fold {number}: {note}" if plan.folds[1:] else note for note in notes]
        if hosts.is_first() and not folder.model(number).exists():
            storage.remove_partials(folder.fold(number))
            trained.save(folder.model(number))
        test = assessment.score(trained, fold.test) if len(fold.test) else None
        scores = {}
        for side, part in (("test", test), ("validation", validation)):
            if part:
                sides[side].append(part)
                scores[side] = assessment.fold_scores(part)
        folds.append(entry | {"threshold": trained.threshold, "scores": scores})
    for line in repeats.summarised(warnings, "the report"):
        log.warning(line)
    details = {
        "method": describe_entry(settings.method)["name"],
        "model": describe_entry(settings.model)["name"],
        "warnings": plan.warnings + warnings + journal.warnings(),
        "folds": folds,
    }
    if hosts.is_first():
        assessment.write(folder.path, sides, details)
