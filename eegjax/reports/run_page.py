"""A self-contained page about one or more runs, made from the files in their folders."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from eegjax import __version__, repeats, storage
from eegjax.errors import UserError
from eegjax.evaluation import results
from eegjax.evaluation.metrics import SCORE_NAMES
from eegjax.evaluation.segment_scores import SHOWN
from eegjax.options import flattened
from eegjax.reports import case_figures, figures


def write_report(folders: Sequence[Path], path: Path, sweeps: Sequence[Any] = ()) -> None:
    """One page about these runs, and about `sweeps` as `studies.report` describes them."""
    runs = list(map(_run, folders))
    storage.write_text(path, render("runs.html", runs=runs, sweeps=list(sweeps)))


def render(template: str, **values: Any) -> str:
    """A page from `templates/`, with every value escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eegjax.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_interval"] = results.with_interval
    environment.filters["interval_note"] = results.interval_note
    environment.filters["false_alarm_figures"] = results.false_alarm_figures
    environment.filters["over_folds"] = _over_folds
    environment.filters["score"] = lambda value: "–" if value is None else f"{value:.3f}"
    page = environment.get_template(template)
    return page.render(version=__version__, score_names=SCORE_NAMES, segment_scores=SHOWN, **values)


def _run(folder: Path) -> dict[str, Any]:
    if not (folder / results.RESULTS).exists():
        raise UserError(f"{folder} has no {results.RESULTS}. Give a finished run's folder.")
    content = storage.read_json(folder / results.RESULTS)
    config, form = folder / results.CONFIG, content["clip"]
    sides = {side: content[side] for side in ("test", "validation") if content[side]}
    shown = next(iter(sides), None)
    names = {*form["classes"], *(name for own in sides.values() for name in own["patients"])}
    return {
        **content,
        "name": folder.resolve().name,
        "sides": sides,
        "shown": shown,
        "seizure_free": shown and results.seizure_free(sides[shown]),
        "alerts": repeats.summarised(content["warnings"], "the list under Data", names),
        "headline": results.headline(form["task"]),
        "config": list(flattened(storage.read_json(config)["config"])) if config.exists() else [],
        "curves": {stage: figures.curves(rows) for stage, rows in _stages(folder).items()},
        "confusion": shown and figures.confusions({"": sides[shown]["confusion"]}, form["classes"]),
        "operating": shown and _operating(sides[shown].get("alarms")),
        "scalp": content["mask"] and figures.scalp_maps(content["mask"], form["channels"]),
        "case": case_figures.figures_of(content["folds"], form.get("regions", ())),
    }


def _over_folds(side: dict[str, Any], score: str) -> str:
    if not (own := side["over_folds"].get(score)):
        return "–"
    return f"{own['mean']:.3f}" + ("" if own["deviation"] is None else f" ± {own['deviation']:.3f}")


def _operating(counted: dict[str, Any] | None) -> str:
    both = counted and counted["seizures"] and counted["free_seconds"]
    return figures.operating_curve(counted) if counted and both else ""


def _stages(folder: Path) -> dict[str, list[dict[str, Any]]]:
    stages: dict[str, list[dict[str, Any]]] = {}
    if (path := folder / results.METRICS).exists():
        for row in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
            stages.setdefault(row["stage"], []).append(row)
    return stages
