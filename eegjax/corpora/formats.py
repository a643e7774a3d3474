"""Recognising a corpus from its folder, and reading it."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from eegjax.corpora import anatomy, bids, chbmit, helsinki, mayo, own, siena, tusz
from eegjax.corpora.files import walk
from eegjax.corpora.own import table as label_table
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Skipped, renamed
from eegjax.errors import UserError, suggestion
from eegjax.signals.formats import is_signal

# Each module has `recognise(files)` and `read(root, files, reading)`. The first to recognise wins.
FORMATS = {
    "tusz": tusz,
    "bids": bids,
    "chbmit": chbmit,
    "siena": siena,
    "helsinki": helsinki,
    "mayo": mayo,
    "own": own,
}
_OTHER_NAMES = {"fnusa": "mayo"}


def read_corpus(root: Path, name: str = "auto", reading: Reading | None = None) -> Corpus:
    """The corpus at `root`, in the format `name` or the one its files suggest."""
    corpus = survey(root, name, reading or Reading())
    require_recordings(corpus)
    return corpus


def require_recordings(corpus: Corpus) -> None:
    if not corpus.recordings:
        cause = "".join(f" {item.path}: {item.reason}" for item in corpus.skipped[:1])
        raise UserError(f"{corpus.root} has no usable recording (read as {corpus.format}).{cause}")


def survey(root: Path, name: str, reading: Reading) -> Corpus:
    """Like `read_corpus`, but every file may be skipped.

    `root` may be a label table, which then is the only one read in its folder.
    """
    if root.is_file() and root.suffix.lower() in label_table.SUFFIXES:
        table = root.parent.resolve() / root.name
        label_table.read_rows(table)
        others = (path for path in walk(table.parent) if is_signal(path) or anatomy.is_table(path))
        return read_files(table.parent, [table, *others], "own", reading)
    if not root.is_dir():
        raise UserError(f"There is no folder {root}. Give the folder that holds the corpus.")
    return read_files(root.resolve(), walk(root.resolve()), name, reading)


def read_files(root: Path, files: Sequence[Path], name: str, reading: Reading) -> Corpus:
    name = _OTHER_NAMES.get(name, name)
    if name != "auto" and name not in FORMATS:
        raise UserError(f"data.corpus cannot be {name!r}. {suggestion(name, ['auto', *FORMATS])}")
    if name == "auto":
        name = next((key for key, module in FORMATS.items() if module.recognise(files)), "")
    if not name:
        raise UserError(
            f"Found no corpus in {root}: it holds no EDF, BDF or other recording, and no "
            "segments.csv with its .mat files. Check the folder."
        )
    if reading.selection != "all" and name != "helsinki":
        raise UserError(
            f"data.selection={reading.selection} compares Helsinki's three raters, but {root} is "
            f"read as {name}. Set data.selection=all."
        )
    corpus: Corpus = FORMATS[name].read(root, files, reading)
    if name not in ("own", "bids"):
        others = (path for path in files if path.suffix.lower() != ".edf" and is_signal(path))
        reason = f"it is no part of {name} as published; unzip it, or export EDF"
        skipped = (*corpus.skipped, *(Skipped(str(path), reason) for path in others))
        corpus = dataclasses.replace(corpus, skipped=skipped)
    # The simulator's marker lies at the top, and `root` may be a folder such as edf/train.
    synthetic = any((folder / "simulation.json").exists() for folder in (root, *root.parents[:2]))
    recordings = tuple(renamed(item, reading.rename) for item in corpus.recordings)
    return dataclasses.replace(corpus, recordings=recordings, synthetic=synthetic)
