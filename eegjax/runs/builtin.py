"""The trained runs that ship in the package, named `builtin:NAME`."""

from pathlib import Path

from eegjax.errors import UserError, suggestion

PREFIX = "builtin:"
FOLDER = Path(__file__).resolve().parents[1] / "builtin"


def run_path(run: str | Path) -> Path:
    """The folder of a run that is given by its path or as `builtin:NAME`."""
    if not str(run).startswith(PREFIX):
        return Path(run).expanduser()
    shipped = {PREFIX + path.parent.name: path.parent for path in FOLDER.glob("*/config.json")}
    if str(run) not in shipped:
        raise UserError(f"There is no run {run}. {suggestion(str(run), shipped)}")
    return shipped[str(run)]


def is_builtin(run: Path) -> bool:
    return run.resolve().parent == FOLDER


def run_name(run: Path) -> str:
    """For pages, and for messages."""
    return PREFIX * is_builtin(run) + run.resolve().name
