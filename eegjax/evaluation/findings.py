"""What a trained run finds in one recording."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from eegjax.evaluation.involvement import ChannelMap, Involvement, Rank, ranked

# SzCORE's scorer crashes on any other word. TUSZ's codes are as its own conversion writes them.
_SZCORE_LABELS = {
    "": "sz",
    "CF": "sz_foc",
    "GN": "sz_gen",
    "AB": "sz_gen_nm",
    "CT": "sz_gen_m",
    "fnsz": "sz_foc",
    "gnsz": "sz_gen",
    "spsz": "sz_foc_a",
    "cpsz": "sz_foc_ia",
    "absz": "sz_gen_nm",
    "tnsz": "sz_gen_m_tonic",
    "tcsz": "sz_gen_m_tonicClonic",
    "mysz": "sz_gen_nm_myoclonic",
}


class Detection(NamedTuple):
    """One seizure, in seconds from the start of the recording."""

    onset: float
    duration: float
    confidence: float  # the mean probability of its windows
    type: str = ""  # the classifier's likeliest class
    type_probability: float | None = None
    channels: tuple[Involvement, ...] = ()  # from a per-channel detector, earliest first

    @property
    def label(self) -> str:
        """In SzCORE's vocabulary."""
        return _SZCORE_LABELS[self.type]


@dataclasses.dataclass(frozen=True)
class Findings:
    """The result of `eegjax.load(run).predict(...)`."""

    classes: tuple[str, ...]  # the columns of `probabilities`
    window_seconds: int  # the time that each row stands for
    starts: np.ndarray  # [window] seconds from the first sample
    probabilities: np.ndarray  # [window, class]; NaN where the signal is flat or not finite
    smoothed: np.ndarray | None  # [window] what a detector holds against its threshold
    threshold: float | None  # None for a classifier of seizure types
    events: tuple[Detection, ...]  # the seizures found
    warnings: tuple[str, ...]
    channel_map: ChannelMap | None = None  # from a per-channel detector

    @property
    def ranking(self) -> tuple[Rank, ...]:
        """The channels that join any event, by how early they do."""
        return ranked([event.channels for event in self.events])

    @property
    def annotations(self) -> Any:
        """The events as `mne.Annotations`, ready for `raw.set_annotations`."""
        import mne

        return mne.Annotations(
            [event.onset for event in self.events],
            [event.duration for event in self.events],
            [event.label for event in self.events],
        )
