"""A corpus as a table of labelled clips whose features are in the cache."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegjax import storage
from eegjax.corpora.recording import Corpus, Recording, Skipped
from eegjax.data.channels.derivation import MissingElectrodesError
from eegjax.data.channels.quality import without_dead
from eegjax.data.clips import cache, features, tasks
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import RATE
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError

_COLUMNS = ("patient", "recording", "start", "length", "label", "seizure", "row", "follows")


@dataclasses.dataclass(frozen=True)
class Account:
    """What became of a corpus's files and seizures."""

    synthetic: bool
    recordings: int
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]  # those that name a lost seizure come first
    lost_seizures: int = 0  # in skipped files whose labels could be read, or in no clip


@dataclasses.dataclass(frozen=True)
class Clips:
    """Columns with a row per clip, in order of recording and time."""

    format: ClipFormat
    patient: np.ndarray
    recording: np.ndarray  # indexes `recordings` and `files`
    start: np.ndarray  # seconds
    length: np.ndarray  # seconds
    label: np.ndarray
    seizure: np.ndarray
    row: np.ndarray  # where the clip starts in its recording's file
    follows: np.ndarray  # whether the clip before it runs on into it without a break
    recordings: tuple[Recording, ...]
    files: tuple[Path, ...]
    participants: Mapping[str, Mapping[str, str]]
    account: Account

    def __len__(self) -> int:
        return len(self.label)

    def features(self, index: int, out: np.ndarray | None = None) -> np.ndarray:
        """One clip over its true length, as [second, channel, bin or sample], in `out` if given."""
        path = self.files[self.recording[index]]
        return cache.read(path, int(self.row[index]), self.length[index], out=out)

    def channels(self, index: int) -> tuple[str, ...]:
        return self._channels[self.recording[index]]

    @functools.cached_property
    def _channels(self) -> list[tuple[str, ...]]:
        return [self.format.channels_of(item) for item in self.recordings]

    def attribute(self, name: str, default: str = "") -> np.ndarray:
        """Each clip's recording's attribute, such as its `corpus` or its `condition`."""
        values = np.array([item.attributes.get(name, default) for item in self.recordings])
        return np.asarray(values[self.recording])

    def runs(self, indices: np.ndarray) -> list[np.ndarray]:
        """`indices`, which are in order, parted wherever their clips do not adjoin."""
        return np.split(indices, np.flatnonzero(self.opens_run(indices)))[1:]

    def opens_run(self, indices: np.ndarray) -> np.ndarray:
        """Whether each of `indices`, which are in order, does not adjoin the one before it."""
        return np.asarray((np.diff(indices, prepend=-2) != 1) | ~self.follows[indices])

    def by_recording(self, indices: np.ndarray) -> list[np.ndarray]:
        """`indices`, which are in order, parted between recordings."""
        return np.split(indices, np.flatnonzero(np.diff(self.recording[indices], prepend=-1)))[1:]

    def recording_names(self, indices: np.ndarray) -> list[str]:
        return [self.recordings[index].name for index in self.recording[indices]]

    def patients(self, indices: np.ndarray) -> list[str]:
        return sorted(set(self.patient[indices].tolist()))

    def class_counts(self, indices: np.ndarray | slice) -> np.ndarray:
        return np.bincount(self.label[indices], minlength=len(self.format.classes))

    def fingerprint(self) -> str:
        """Changes when a recording, a clip or a label does."""
        sources = [(item.name, item.patient, item.signal.seconds) for item in self.recordings]
        columns = (self.recording, self.start, self.length, self.label)
        return storage.digest((self.format.classes, self.format.channels, sources, columns))


def concatenated(tables: Sequence[Clips]) -> Clips:
    """Tables of one format, one after another, with the first's participants and account."""
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(own, name) for own in tables]) for name in _COLUMNS
    }
    firsts = np.cumsum([0, *(len(own.recordings) for own in tables[:-1])])
    columns["recording"] += firsts.repeat(list(map(len, tables)))
    return dataclasses.replace(
        tables[0],
        recordings=tuple(item for own in tables for item in own.recordings),
        files=tuple(path for own in tables for path in own.files),
        **columns,
    )


class _Prepared(NamedTuple):
    recording: Recording
    windows: list[tasks.Window]
    file: Path | None
    warnings: list[str]
    lost: list[str]


def prepare_clips(
    corpus: Corpus,
    form: ClipFormat,
    settings: DataSettings,
    advance: Callable[[], None] = lambda: None,
) -> Clips:
    """Cut `corpus` into clips and fill the cache. `advance` is called once per recording."""
    folder = storage.cache_folder(settings.cache)
    threads = features.thread_count(settings.workers)
    prepare = functools.partial(
        _prepare, folder, form, -(-threads // max(len(corpus.recordings), 1))
    )
    skipped, warnings, lost = list(corpus.skipped), list(corpus.warnings), []
    recordings, rows = [], []
    files: list[Path] = []
    # Threads suffice: decoding and FFTs release the interpreter lock.
    pool = ThreadPoolExecutor(threads)
    try:
        for result in pool.map(prepare, corpus.recordings):
            advance()
            if isinstance(result, Skipped):
                skipped.append(result)
                continue
            recording = result.recording
            warnings += [f"{recording.name}: {text}" for text in result.warnings]
            lost += [f"{recording.name}: {text}" for text in result.lost]
            if result.file is None:
                continue
            row, follows = 0, tasks.following(recording.signal, result.windows)
            for (start, seconds, label, seizure), joins in zip(
                result.windows, follows, strict=True
            ):
                if label != tasks.FUTURE:
                    own = (start / RATE, seconds + form.horizon, label, seizure, row, joins)
                    rows.append((recording.patient, len(files), *own))
                row += seconds
            recordings.append(recording)
            files.append(result.file)
    except OSError as error:
        raise UserError(f"Cannot fill the cache in {folder}: {error}. Set data.cache.") from None
    finally:
        pool.shutdown(cancel_futures=True)
    count = len(lost) + sum(item.seizures or 0 for item in skipped)
    account = Account(corpus.synthetic, len(recordings), tuple(skipped), (*lost, *warnings), count)
    if not rows:
        raise UserError(_no_clips(corpus, form, account))
    columns = dict(zip(_COLUMNS, map(np.array, zip(*rows, strict=True)), strict=True))
    return Clips(
        form,
        participants=corpus.participants,
        account=account,
        recordings=tuple(recordings),
        files=tuple(files),
        **columns,
    )


def _prepare(
    folder: Path, form: ClipFormat, threads: int, recording: Recording
) -> _Prepared | Skipped:
    if form.task == "forecasting":  # labels play no part, so none can be missing or lost
        recording = dataclasses.replace(recording, events=(), lost=(), unlabelled="")
    signal, file, notes = recording.signal, None, list[str]()
    try:
        windows, unused = _windows(recording, form)
        if windows:
            recording = recording if form.channels else without_dead(recording)
            _, derivation, notes = form.derived(recording)
            spans = features.joined((window.start, window.seconds) for window in windows)
            file = cache.cached_features(folder, signal, derivation, spans, threads, form.kind)
    except UserError as error:
        if form.missing == "refuse" and isinstance(error, MissingElectrodesError):
            raise UserError(
                f"{signal.path}: {error}. Set data.missing to skip or interpolate to go on."
            ) from None
        known = len(recording.events) + len(recording.lost)
        seizures = None if recording.unlabelled and not known else known
        return Skipped(str(signal.path), str(error), seizures)
    return _Prepared(
        recording, windows, file, [*recording.warnings, *notes], [*recording.lost, *unused]
    )


def _windows(recording: Recording, form: ClipFormat) -> tuple[list[tasks.Window], list[str]]:
    if recording.unlabelled:
        raise UserError(recording.unlabelled)
    if form.task == "classification":
        return tasks.classification_windows(recording, form.seconds, form.classes)
    if form.task == "forecasting":
        if windows := tasks.forecasting_windows(recording.signal, form.seconds, form.horizon):
            return windows, []
        short = tasks.too_short(recording.signal, form.seconds + form.horizon)
        raise UserError(f"{short} (data.clip_seconds plus data.horizon_seconds)")
    windows = tasks.detection_windows(recording, form.seconds)
    if not windows:
        raise UserError(f"{tasks.too_short(recording.signal, form.seconds)} (data.clip_seconds)")
    return windows, tasks.uncovered(recording, form.seconds)


def _no_clips(corpus: Corpus, form: ClipFormat, account: Account) -> str:
    if len(account.skipped) > len(corpus.skipped):
        last = account.skipped[-1]
        return (
            f"{corpus.root} gives no clips: {len(account.skipped)} files were skipped, such as "
            f"{last.path}, because {last.reason.rstrip('.')}."
        ) + "".join(f" Note: {warning}" for warning in corpus.warnings[:1])
    return (
        f"{corpus.root} has no seizure of the types {', '.join(form.classes)}. If its seizures "
        "have no types, use a detect_* config (data.task=detection)."
    )
