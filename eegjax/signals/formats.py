"""Which files are recordings, and opening one.

Time runs from the first sample. In EDF it runs on through any gap between records; in other formats
a pause is a splice that takes no time. A FIF file in parts is one recording.

Bad dates, Latin-1 text, decimal commas, repeated or dummy channels and mixed rates do not stop a
read. If the record count disagrees with the size, as after truncation, the whole records are read,
with a warning. A file is skipped if it is empty, cut inside its header or first record, or not a
recording, or if its EDF+D records overlap.

A library's warnings are shown with the recording, except those about file names, electrode
positions and filters.
"""

import dataclasses
from collections.abc import Callable
from pathlib import Path

from eegjax.errors import UserError
from eegjax.signals import libraries
from eegjax.signals.base import SignalFile, Units
from eegjax.signals.companions import companion, head
from eegjax.signals.edf import open_edf
from eegjax.signals.mne_raw import open_raw
from eegjax.signals.vendors import brainvision, cnt, fif, micromed, nihon_kohden, persyst

Opener = Callable[[Path, Units], SignalFile]


def _through_mne(reader: str, package: str = "", kind: str = "") -> Opener:
    def open_file(path: Path, units: Units) -> SignalFile:
        if package:
            libraries.require(package, path, kind)
        return open_raw(path, units, reader)

    return open_file


def _open_eeglab(path: Path, units: Units) -> SignalFile:
    if head(path, 10) == b"MATLAB 7.3":
        libraries.require("pymatreader", path, "in MATLAB's v7.3 format")
    return open_raw(path, units, "eeglab")


def _open_nicolet(path: Path, units: Units) -> SignalFile:
    """The .data and .head export, which has no place for marks."""
    return dataclasses.replace(open_raw(path, units, "nicolet", ch_type="eeg"), marks=None)


_OPENERS: dict[str, Opener] = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), open_edf),
    **dict.fromkeys((".fif", ".fif.gz"), _through_mne("fif")),
    ".vhdr": brainvision.open_brainvision,
    ".set": _open_eeglab,
    ".lay": persyst.open_persyst,
    ".eeg": nihon_kohden.open_nihon_kohden,
    ".trc": micromed.open_micromed,
    ".cnt": cnt.open_cnt,
    ".data": _open_nicolet,
    ".gdf": _through_mne("gdf"),
    ".mff": _through_mne("egi", "mffpy", "an EGI recording"),
    ".mefd": _through_mne("mef", "pymef", "a MEF3 recording"),
}
# These count as recordings so that they are named as skipped, not passed over.
_UNREADABLE = {
    ".nwb": "NWB",
    ".e": "Nicolet's .e",
    ".erd": "Natus's",
    ".cdt": "Curry's",
    ".dap": "Curry's",
    ".ezdata": "Cadwell's",
    ".ncs": "Neuralynx's",
    ".xdf": "XDF",
}
_ARCHIVES = (".gz", ".bz2", ".xz", ".zst", ".zip", ".7z", ".rar")
SUFFIXES = (*_OPENERS, *_UNREADABLE)


def is_signal(path: Path) -> bool:
    """Whether it is a recording, readable or not, and no mere part of another."""
    suffix = _suffix(path)
    if suffix == ".eeg":
        return nihon_kohden.is_nihon_kohden(path) or brainvision.header_of(path) is None
    if suffix == ".data":
        return companion(path, ".head") is not None
    if suffix in (".fif", ".fif.gz"):
        return not fif.is_later_part(path)
    return suffix in SUFFIXES or _is_packed(path)


def stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in _ARCHIVES else path.stem


def open_signal(path: Path, units: Units = "auto") -> SignalFile:
    if not path.exists():
        raise UserError(f"There is no file {path}. Check the name, or fetch it if it is a link.")
    if _suffix(path) == ".eeg" and not is_signal(path):
        path = brainvision.header_of(path) or path
    suffix = _suffix(path)
    if suffix in _UNREADABLE:
        raise UserError(
            f"eegjax cannot read {path}, which is in {_UNREADABLE[suffix]} format. Open it in the "
            "program that wrote it, and export EDF."
        )
    if suffix in _ARCHIVES:
        raise UserError(f"eegjax cannot read {path} while it is compressed; unzip it first.")
    return _OPENERS.get(suffix, _through_mne(""))(path, units)


def _suffix(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def _is_packed(path: Path) -> bool:
    return path.suffix.lower() in _ARCHIVES and Path(path.stem).suffix.lower() in SUFFIXES
