"""The files that lie beside a recording, which copying leaves in any letter case."""

from pathlib import Path, PureWindowsPath


def beside(path: Path, name: str) -> Path | None:
    """The file in the folder of `path` that is called `name`, which may be another computer's."""
    name = PureWindowsPath(name).name
    if not name:
        return None
    if (exact := path.parent / name).exists():
        return exact
    return listed(path.parent).get(name.casefold())


def companion(path: Path, suffix: str) -> Path | None:
    return beside(path, path.stem + suffix)


def listed(folder: Path) -> dict[str, Path]:
    """What a folder holds, by name in lower case."""
    try:
        return {path.name.casefold(): path for path in folder.iterdir()}
    except OSError:
        return {}


def head(path: Path, count: int) -> bytes:
    """The first bytes of a file; none if it cannot be read, which its reader then reports."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError:
        return b""
