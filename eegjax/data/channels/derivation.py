"""From the signals in a file to the channels a model reads.

Each signal is the difference between two electrodes, or between one and the file's reference. A
channel can be derived when a chain of signals joins its two ends.

A label's suffix is its reference if it is a usual one, or if most electrodes share it. Of two
labels for one electrode, the first is used. Signals against the ears, or against one electrode,
count as referential. If each side is against its own ear and no signal such as `A1-A2` joins them,
channels that span both sides carry the ears' difference, with a warning, under any montage.
"""

import collections
import dataclasses
import itertools
from collections.abc import Collection, Sequence

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.channels.contacts import is_auxiliary, named_contacts
from eegjax.data.channels.electrodes import TEN_TWENTY, interpolation, is_contact
from eegjax.data.channels.names import canonical, canonical_names, contact, says_intracranial
from eegjax.data.settings import Montage
from eegjax.errors import UserError, listing
from eegjax.options import Names, names


def _pairs(chains: str) -> tuple[str, ...]:
    links = (itertools.pairwise(chain.split("-")) for chain in chains.split())
    return tuple(map("-".join, itertools.chain(*links)))


MONTAGES = {
    "10-20": TEN_TWENTY,
    "double-banana": _pairs("FP1-F7-T3-T5-O1 FP1-F3-C3-P3-O1 FP2-F4-C4-P4-O2 FP2-F8-T4-T6-O2")
    + _pairs("FZ-CZ-PZ"),
    "tcp": _pairs("FP1-F7-T3-T5-O1 FP2-F8-T4-T6-O2 A1-T3-C3-CZ-C4-T4-A2")
    + _pairs("FP1-F3-C3-P3-O1 FP2-F4-C4-P4-O2"),
}
_REFERENCE = ""
_EARS = {"A1", "A2", "M1", "M2"}
_MOST_IN_A_CHAIN = 4  # signals against one electrode, where rows and columns of pairs cross
# At most one electrode in this many may be interpolated.
_PER_INTERPOLATED = 4


@dataclasses.dataclass(frozen=True)
class Derivation:
    """Channels as weighted sums of a file's signals."""

    sources: tuple[int, ...]
    weights: np.ndarray  # [channel, source]
    interpolated: tuple[str, ...] = ()
    joined_ears: bool = False  # no signal gives the difference of the ears, so it is taken as 0


class MissingElectrodesError(UserError):
    """A recording cannot give the channels asked for."""


def choose_channels(
    setting: Names, recordings: Sequence[Recording], montage: Montage = "recorded"
) -> tuple[str, ...]:
    """The channels that `data.channels` and `data.montage` ask for."""
    if setting == "common":
        channels = _common(recordings)
    elif isinstance(setting, str) and setting in MONTAGES:
        channels = MONTAGES[setting]
    else:
        channels = _listed(names(setting), recordings)
    if montage == "bipolar" and not all(map(_is_pair, channels)):
        banana = MONTAGES["double-banana"]
        channels = tuple(pair for pair in banana if set(pair.split("-")) <= set(channels))
        if not channels:
            raise UserError(
                "data.montage=bipolar finds no neighbouring scalp electrodes in data.channels. "
                "List the pairs instead, such as C3-P3,C4-P4."
            )
    check_montage(channels, montage)
    return channels


def check_montage(channels: Sequence[str], montage: Montage) -> None:
    if montage == "average" and (len(channels) < 2 or any(map(_is_pair, channels))):
        raise UserError(
            f"data.montage=average needs two or more single electrodes, not {listing(channels)}."
        )
    if montage == "bipolar" and not all(map(_is_pair, channels)):
        raise UserError(f"data.montage=bipolar needs pairs of electrodes: {listing(channels)}.")


def own_channels(recording: Recording) -> list[str | None]:
    """The name of each of a recording's signals; None for one that is not EEG."""
    labels = recording.signal.channels
    return [
        contact(label) if label in recording.contacts or says_intracranial(label) else name
        for label, name in zip(labels, canonical_names(labels), strict=True)
    ]


def every_channel(recording: Recording) -> tuple[str, ...]:
    """What `data.channels=all` takes: the recording's EEG, but for channels marked as bad."""
    labels, marked = recording.signal.channels, set(recording.contacts)
    if marked >= set(labels):  # as when only a file's name says that it is intracranial
        marked = {label for label in labels if not is_auxiliary(label)}
    contacts = tuple(marked or named_contacts(labels))
    pairs = zip(
        own_channels(dataclasses.replace(recording, contacts=contacts)), labels, strict=True
    )
    if own := tuple(dict.fromkeys(n for n, label in pairs if n and label not in recording.bad)):
        return own
    raise MissingElectrodesError(
        f"it has no good EEG, only {listing(labels)} (name contacts like LA1, or give them the "
        "type SEEG or ECOG)"
    )


def derive(
    labels: Sequence[str],
    channels: Sequence[str],
    montage: Montage = "recorded",
    interpolate: bool = False,
    contacts: Collection[str] = (),
) -> Derivation:
    """How to get `channels` from signals with these labels. Of two alike, the first is used.

    Labels in `contacts` are never taken for scalp electrodes.
    """
    graph = _Graph(canonical_names(["" if label in contacts else label for label in labels]))
    named = [contact(label) for label in labels] if any(map(is_contact, channels)) else []
    # An average reference cancels whatever the electrodes are measured against.
    against = _REFERENCE
    if montage == "average" and (graph.stand_ins or not graph.referential):
        against = min(graph.stand_ins, default=channels[0])

    def row(channel: str) -> np.ndarray | None:
        if is_contact(channel):
            return np.eye(len(labels))[named.index(channel)] if channel in named else None
        first, _, second = channel.partition("-")
        return graph.difference(first, second or against)

    rows = {channel: row(channel) for channel in channels}
    lacking = [channel for channel, weights in rows.items() if weights is None]
    filled = graph.interpolate(channels) if lacking and interpolate else ()
    rows |= {channel: row(channel) for channel in lacking}
    if lacking := [channel for channel, weights in rows.items() if weights is None]:
        if not any(graph.names) and not named:
            raise MissingElectrodesError(
                f"it has no scalp EEG, only {listing(labels)} (data.rename, or --rename, gives "
                "channels other names)"
            )
        hint = "see data.channels and data.missing"
        if not graph.referential and not named:
            hint = "its signals are bipolar, so data.channels must list pairs that they join"
        elif interpolate:
            hint = f"at most one scalp electrode in {_PER_INTERPOLATED} is interpolated"
        raise MissingElectrodesError(f"it lacks {listing(lacking)} ({hint})")
    weights = np.array([rows[channel] for channel in channels])
    if montage == "average":
        weights -= weights.mean(axis=0)
    sources = np.flatnonzero(np.abs(weights).max(axis=0) > 1e-9)
    used = weights[:, sources].astype(np.float32)
    return Derivation(tuple(sources.tolist()), used, filled, graph.joined_ears)


class _Graph:
    """Electrodes, joined by the weights over signals that give their difference."""

    def __init__(self, signals: Sequence[str | None]) -> None:
        self.names = signals
        self.links: dict[str, dict[str, np.ndarray]] = collections.defaultdict(dict)
        ends = {i: name.partition("-")[::2] for i, name in enumerate(signals) if name}
        for index, (first, second) in ends.items():
            self._link(first, second, np.eye(1, len(signals), index)[0])
        self.stand_ins = _stand_ins([second for _, second in ends.values()])
        self.referential = _REFERENCE in self.links or bool(self.stand_ins)
        self.joined_ears = False  # whether a difference took two ears for one point

    def difference(self, first: str, second: str) -> np.ndarray | None:
        """By the shortest chain of signals, or else by way of what stands in for the reference."""
        if (exact := self._chain(first, {second})) is not None:
            return exact
        ours, theirs = (self._chain(name, self.stand_ins) for name in (first, second))
        if second == _REFERENCE:
            return ours
        if ours is None or theirs is None:
            return None
        self.joined_ears = True
        return np.asarray(ours - theirs)

    def interpolate(self, channels: Sequence[str]) -> tuple[str, ...]:
        """Add the electrodes that `channels` need, if they are few. Returns those added."""
        scalp = (channel for channel in channels if not is_contact(channel))
        wanted = dict.fromkeys(name for channel in scalp for name in channel.split("-"))
        anchor = min(self.stand_ins, default=_REFERENCE)
        rows = {name: self.difference(name, anchor) for name in sorted(self.links) if name}
        known = {name: row for name, row in rows.items() if row is not None}
        absent = tuple(name for name in wanted if name not in known)
        if not absent or len(absent) * _PER_INTERPOLATED > len(absent) + len(known):
            return ()
        estimates = interpolation(list(known), absent) @ np.array(list(known.values()))
        for name, weights in zip(absent, estimates, strict=True):
            self._link(name, anchor, weights)
        return absent

    def _chain(self, first: str, ends: Collection[str]) -> np.ndarray | None:
        if first not in self.links:
            return None
        reached, queue = {first: np.zeros(len(self.names))}, [first]
        for name in queue:
            if name in ends:
                return reached[name]
            for other, weights in self.links[name].items():
                if other not in reached:
                    reached[other] = reached[name] + weights
                    queue.append(other)
        return None

    def _link(self, first: str, second: str, weights: np.ndarray) -> None:
        self.links[first].setdefault(second, weights)
        self.links[second].setdefault(first, -weights)


def _stand_ins(seconds: Sequence[str]) -> set[str]:
    """The ears, or else one electrode, if more signals are against them than in a bipolar chain."""
    counts = collections.Counter(filter(None, seconds))
    most = min(len(seconds) / 2, _MOST_IN_A_CHAIN)
    if sum(counts[ear] for ear in _EARS) > most:
        return _EARS & counts.keys()
    return {name for name, count in counts.most_common(1) if count > max(most, 2)}


def _is_pair(channel: str) -> bool:
    return "-" in channel and not is_contact(channel)


def _listed(labels: Sequence[str], recordings: Sequence[Recording]) -> tuple[str, ...]:
    marked = {name for item in recordings for name in own_channels(item)}
    present = {contact(label) for item in recordings for label in item.signal.channels}

    def resolved(label: str) -> str | None:
        scalp, inside = canonical(label), contact(label)
        if says_intracranial(label) or (inside in marked and (not scalp or scalp not in marked)):
            return inside
        return scalp or (inside if inside in present else None)

    channels = [resolved(label) for label in labels]
    if not channels or None in channels:
        wrong = [label for label in labels if resolved(label) is None]
        raise UserError(
            f"data.channels: {listing(wrong) or 'an empty list'} is neither a scalp channel nor in "
            f"any recording. Give common, {', '.join(MONTAGES)}, or a list such as C3,C4 or C3-P3."
        )
    if len(set(channels)) < len(channels):
        raise UserError(f"data.channels names a channel twice: {listing(channels, 99)}.")
    return tuple(filter(None, channels))


def _common(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The channels that some recording has and every one can give. Files without EEG are moot."""
    layouts: dict[tuple[str, ...], str] = {}
    for item in recordings:
        pairs = zip(own_channels(item), item.signal.channels, strict=True)
        own = tuple(n for n, label in pairs if n and not (is_contact(n) and label in item.bad))
        if own:
            layouts.setdefault(own, item.name)
    if not layouts:
        raise UserError(
            "data.channels=common finds no scalp channel in any recording. See their labels with "
            "eegjax inspect, and list the channels to use."
        )
    shared = list(dict.fromkeys(itertools.chain(*layouts)))
    for own, recording in layouts.items():
        graph = _Graph([None if is_contact(name) else name for name in own])
        shared = [
            name
            for name in shared
            if name in own or graph.difference(*name.partition("-")[::2]) is not None
        ]
        if not shared:
            raise UserError(
                f"data.channels=common finds no channel that {recording} shares with the other "
                "recordings. List the channels to use instead."
            )
    if any(not _is_pair(name) and not is_contact(name) for name in shared):
        # A pair that the electrodes already give adds nothing.
        shared = [n for n in shared if not _is_pair(n) or not set(n.split("-")) <= set(shared)]
    # P7-T7 only repeats T7-P7.
    distinct = {frozenset(name.split("-")): name for name in reversed(shared)}.values()
    return (
        *(name for name in TEN_TWENTY if name in distinct),
        *sorted({*distinct} - {*TEN_TWENTY}),
    )
