"""Running a sweep's points. Each is an ordinary run, in a folder named after its settings."""

import dataclasses
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import filelock

from eegjax import storage
from eegjax.errors import BusyError, NonFiniteError, StoppedError, UserError
from eegjax.evaluation import results
from eegjax.runs.settings import Settings
from eegjax.runtime import hosts
from eegjax.studies.report import write_report
from eegjax.studies.sweep_summary import MANIFEST, Published, failure_file, point_folder
from eegjax.training import experiment
from eegjax.training.sources import corpus_folder

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Point:
    key: str
    seed: int
    settings: Settings | None
    error: str = ""  # why there are no settings

    def done(self, workdir: Path) -> bool:
        return (point_folder(workdir, self.key) / results.REPORT).exists()


@dataclasses.dataclass
class Row:
    """One variant, with a point for each seed."""

    label: str
    changes: dict[str, Any]
    points: tuple[Point, ...]
    baseline: "Row | None" = None
    published: Published | None = None
    score: str = ""  # the sweep's, if it names one
    family: str = ""


def run_sweep(
    rows: Sequence[Row], workdir: Path, shard: int = 0, shards: int = 1, about: str = ""
) -> int:
    """Run this shard's unfinished points, write the report, and return how many failed."""
    _check(rows, workdir)
    hosts.from_first(lambda: storage.write_json(workdir / MANIFEST, _manifest(rows, about)))
    own = [(row, point) for row in rows for point in row.points][shard::shards]
    failed = 0
    for number, (row, point) in enumerate(own, 1):
        title = f"Point {number} of {len(own)} ({row.label}, seed {point.seed})"
        if hosts.from_first(lambda point=point: point.done(workdir)):  # type: ignore[misc]
            log.info("%s is done already.", title)
            continue
        log.info(title)
        error = _attempt(point, workdir)
        failed += bool(error)
        if error:
            log.error("%s failed: %s", title, error)
        if hosts.is_first() and error:
            storage.write_json(failure_file(workdir, point.key), {"error": error})
        elif hosts.is_first():
            failure_file(workdir, point.key).unlink(missing_ok=True)
    if hosts.is_first():
        # Of shards that end together, the last to write must have seen everyone's points.
        with filelock.FileLock(workdir / ".lock"):
            write_report([workdir], workdir / results.REPORT)
    return failed


def _attempt(point: Point, workdir: Path) -> str:
    """What went wrong, if anything did."""
    if point.settings is None:
        return point.error
    try:
        experiment.run(point.settings, point_folder(workdir, point.key))
    except BusyError:
        log.info("Another job is on it.")
    except StoppedError:
        raise
    except (UserError, NonFiniteError) as error:
        return str(error)
    except Exception as error:  # such as running out of memory, which the next point may not
        return f"{type(error).__name__}: {error}"
    return ""


def _check(rows: Sequence[Row], workdir: Path) -> None:
    """Mistakes that would fail every point are reported once, before anything is written."""
    if (workdir / results.CONFIG).exists():
        raise UserError(f"{workdir} holds a single run. Choose another --workdir for the sweep.")
    valid = [point.settings for row in rows for point in row.points if point.settings]
    if not valid:
        raise UserError(rows[0].points[0].error)
    if not any(corpus_folder(settings).is_dir() for settings in valid):
        raise UserError(f"There is no folder {valid[0].data.root}. Check data.root.")


def _manifest(rows: Sequence[Row], about: str = "") -> dict[str, Any]:
    places = {id(row): index for index, row in enumerate(rows)}
    return {
        "about": about,
        "score": rows[0].score,
        "rows": [
            {
                "label": row.label,
                "changes": row.changes,
                "family": row.family,
                "baseline": places.get(id(row.baseline)),
                "published": row.published and row.published._asdict(),
                "points": [{"key": point.key, "seed": point.seed} for point in row.points],
            }
            for row in rows
        ],
    }
