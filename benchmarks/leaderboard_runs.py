"""Where a row's runs are kept, and what they found."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from leaderboard_rows import PROTOCOL, Row

from eegjax import storage
from eegjax.config import load_config, override, validate
from eegjax.evaluation.jackknife import Scorable
from eegjax.evaluation.results import METRICS, RESULTS
from eegjax.runs.settings import Settings
from eegjax.studies import nested
from eegjax.studies.stored_scores import Run, scorable
from eegjax.training.journal import NEAR_CHANCE

COLLAPSED_LOSS = NEAR_CHANCE * math.log(2)


class Fold(NamedTuple):
    """The training behind one fold's scores."""

    candidate: int  # which of its row's
    collapsed: bool  # whether its last epoch's supervised loss is near that of guessing
    unpenalised: bool  # whether the epoch that it kept came before its penalty began


class Outcome(NamedTuple):
    seeds: list[Scorable]  # each one's test patients
    folds: list[Fold]  # of all the seeds


def runs_of(row: Row, excerpt: str, data: Path, workdir: Path) -> dict[Path, Settings]:
    changes = {**PROTOCOL, **row.changes, "data.root": str(data / excerpt)}
    if "model.pretrained" in changes:
        changes["model.pretrained"] = str(data / changes["model.pretrained"])
    config = override(load_config(row.config), changes)
    seeded = (validate(override(config, {"seed": seed})) for seed in row.seeds)
    return {workdir / excerpt / settings.key(): settings for settings in seeded}


def candidates_of(row: Row) -> list[Row]:
    """A row for each of its candidates or, if it has none, itself."""
    rows = [
        row._replace(label=f"{row.label} ({own.name})", changes={**row.changes, **own.changes})
        for own in row.candidates
    ]
    return rows or [row]


def outcome_of(row: Row, excerpt: str, data: Path, workdir: Path) -> Outcome | None:
    """Nothing until all of its runs have finished."""
    folders = [list(runs_of(own, excerpt, data, workdir)) for own in candidates_of(row)]
    if not all((folder / RESULTS).exists() for own in folders for folder in own):
        return None
    runs = [
        {seed: Run(path, storage.read_json(path / RESULTS)) for seed, path in enumerate(own)}
        for own in folders
    ]
    if row.candidates:
        selection = nested.select(runs, "auroc")
        assert selection, "every fold has validation patients of both classes"
        chosen, shares = selection.chosen, selection.shares
    else:
        chosen = {seed: [0] * len(run.content["folds"]) for seed, run in runs[0].items()}
        shares = {seed: [(run, run.patients())] for seed, run in runs[0].items()}
    folds = [
        _fold(runs[candidate][seed], number, candidate)
        for seed, own in chosen.items()
        for number, candidate in enumerate(own)
    ]
    return Outcome([scorable(own, "auroc") for own in shares.values()], folds)


def _fold(run: Run, number: int, candidate: int) -> Fold:
    path = run.folder / METRICS  # a fit with no gradient steps logs nothing
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    epochs: list[dict[str, Any]] = [own for own in map(json.loads, lines) if own["fold"] == number]
    kept = {own["epoch"]: own for own in epochs}.get(run.content["folds"][number]["epoch"], {})
    collapsed = bool(epochs) and epochs[-1].get("supervised", 0) > COLLAPSED_LOSS
    return Fold(candidate, collapsed, kept.get("penalty_weight") == 0)
