"""Which files are recordings, and opening one."""

from pathlib import Path

from eegjax.errors import UserError
from eegjax.signals.base import SignalFile, Units
from eegjax.signals.edf import open_edf
from eegjax.signals.mne_raw import open_raw

_EDF = (".edf", ".bdf", ".rec")
_OTHERS = (".vhdr", ".fif", ".fif.gz", ".set", ".lay", ".eeg", ".gdf", ".cnt", ".mff", ".mefd")
# Listed so that they are named as skipped, not passed over.
_UNREADABLE = (".nwb",)
SUFFIXES = (*_EDF, *_OTHERS, *_UNREADABLE)


def is_signal(path: Path) -> bool:
    if path.suffix.lower() == ".eeg":  # Nihon Kohden's, unless it holds BrainVision's samples
        return not path.with_suffix(".vhdr").exists()
    return path.name.lower().endswith(SUFFIXES)


def stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def open_signal(path: Path, units: Units = "auto") -> SignalFile:
    if not path.exists():
        raise UserError(f"There is no file {path}. Check the name, or fetch it if it is a link.")
    if path.suffix.lower() in _EDF:
        return open_edf(path, units)
    if path.suffix.lower() == ".eeg" and not is_signal(path):
        path = path.with_suffix(".vhdr")
    return open_raw(path, units)
