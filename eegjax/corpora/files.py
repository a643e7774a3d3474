"""Finding a corpus's files, and accounting for each one."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from eegjax.corpora.recording import Recording, Skipped
from eegjax.errors import UserError

_FOLDERS_AS_FILES = (".mefd", ".mff")


class _SeizuresLostError(UserError):
    def __init__(self, reason: str, seizures: int) -> None:
        super().__init__(reason)
        self.seizures = seizures


@contextlib.contextmanager
def losing(seizures: int) -> Iterator[None]:
    """Tell `read_each` how many seizures are lost if the block fails."""
    try:
        yield
    except UserError as error:
        raise _SeizuresLostError(str(error), seizures) from None


def walk(root: Path, deep: bool = True) -> list[Path]:
    """Every file below `root` that is not hidden, in order. Links are followed once."""
    found, visited = [], set()
    for folder, folders, files in os.walk(root, followlinks=True):
        if (real := Path(folder).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        files += [name for name in folders if name.lower().endswith(_FOLDERS_AS_FILES)]
        folders[:] = sorted(n for n in folders if not n.startswith(".") and n not in files)
        found += [Path(folder, name) for name in files if not name.startswith(".")]
        if not deep:
            break
    return sorted(found)


def read_each(
    paths: Iterable[Path], read: Callable[[Path], Recording]
) -> tuple[tuple[Recording, ...], tuple[Skipped, ...]]:
    """Every path as a recording or as a reason for skipping it."""
    recordings: dict[str, Recording] = {}
    skipped = []
    for path in paths:
        try:
            recording = read(path)
        except UserError as error:
            seizures = error.seizures if isinstance(error, _SeizuresLostError) else None
            skipped.append(Skipped(str(path), str(error), seizures))
            continue
        if (first := recordings.setdefault(recording.name, recording)) is not recording:
            reason = f"it has the same name as {first.signal.path}"
            skipped.append(Skipped(str(path), reason, len(recording.events)))
    return tuple(recordings.values()), tuple(skipped)
