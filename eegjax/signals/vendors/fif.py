"""MNE's own .fif, which it saves in parts when it is over 2 GB."""

import contextlib
import functools
import re
from pathlib import Path

from eegjax.errors import UserError
from eegjax.signals.mne_raw import open_raw

# a_raw-1.fif follows a_raw.fif, and a_split-02_eeg.fif follows a_split-01_eeg.fif.
_FIRST_PART = ((r"-\d+(?=\.fif(\.gz)?$)", ""), (r"_split-\d+(?=_)", "_split-01"))


def is_later_part(path: Path) -> bool:
    """Whether reading another file reads this one too."""
    for pattern, replacement in _FIRST_PART:
        first = path.with_name(re.sub(pattern, replacement, path.name))
        with contextlib.suppress(OSError, UserError):
            if first != path and path.name in _parts(first, first.stat().st_mtime_ns):
                return True
    return False


@functools.lru_cache(maxsize=64)
def _parts(first: Path, changed: int) -> tuple[str, ...]:
    return tuple(Path(name).name for name in open_raw(first, "auto", "fif").raw.filenames)
