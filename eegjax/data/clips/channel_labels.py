"""What is known of single channels: which a seizure is marked on, and their brain regions."""

from collections.abc import Sequence

import numpy as np

from eegjax.corpora.recording import Event, Recording
from eegjax.data.channels.electrodes import CONTACT, is_contact
from eegjax.data.channels.names import canonical, contact
from eegjax.data.clips.tasks import overlapped


def marked(event: Event, channels: Sequence[str]) -> np.ndarray:
    """Whether the seizure is on each channel.

    Those that it names, or else those that share an electrode with one that it names. A seizure
    that names none of them, or none at all, is on all.
    """
    names = {name for label in event.channels for name in _spellings(label)}
    exact = np.array([channel in names for channel in channels])
    electrodes = {part for name in names for part in _electrodes(name)}
    near = np.array([not electrodes.isdisjoint(_electrodes(channel)) for channel in channels])
    return next((own for own in (exact, near) if own.any()), np.ones(len(channels), bool))


def channel_labels(
    recording: Recording, channels: Sequence[str], starts: np.ndarray, seconds: int
) -> np.ndarray:
    """[segment, channel]: whether a seizure on that channel overlaps the segment.

    `starts` are in order. With no `channels` there is one column, for a seizure on any.
    """
    labels = np.zeros((len(starts), len(channels) or 1), bool)
    events = [part for event in recording.events for part in event.parts or [event]]
    for event, rows in zip(events, overlapped(events, starts, seconds), strict=True):
        if rows.start < rows.stop:
            labels[rows] |= marked(event, channels) if channels else True
    return labels


def region_numbers(
    recording: Recording, channels: Sequence[str], regions: Sequence[str]
) -> np.ndarray:
    """Each channel's place among `regions`, or −1. A pair is in its first electrode's."""
    known = {
        name: regions.index(region)
        for label, region in recording.regions.items()
        for name in _spellings(label)
        if region in regions
    }
    return np.array([known.get(name, known.get(_electrodes(name)[0], -1)) for name in channels])


def _spellings(label: str) -> list[str]:
    return [name for name in (canonical(label), contact(label)) if name]


def _electrodes(channel: str) -> list[str]:
    prefix = CONTACT if is_contact(channel) else ""
    return [prefix + part for part in channel.removeprefix(CONTACT).split("-")]
