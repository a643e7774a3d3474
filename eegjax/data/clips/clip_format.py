"""What a clip is, and what a model reads of it."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from eegjax.corpora.recording import Recording
from eegjax.data.channels import pairs
from eegjax.data.channels.derivation import (
    Derivation,
    check_montage,
    choose_channels,
    every_channel,
)
from eegjax.data.channels.electrodes import CONTACT
from eegjax.data.channels.quality import usable_channels
from eegjax.data.clips import features
from eegjax.data.clips.rises import Rises
from eegjax.data.clips.tasks import class_names
from eegjax.data.clips.waveform import Waveform
from eegjax.data.settings import DataSettings, Missing, Montage, Task
from eegjax.errors import UserError, listing

ANY_CHANNEL = CONTACT + "any"


class Derived(NamedTuple):
    """How a recording gives a format's channels."""

    channels: tuple[str, ...]
    derivation: Derivation
    warnings: list[str]


@dataclasses.dataclass(frozen=True)
class ClipFormat:
    """A trained model reads clips of one format."""

    task: Task
    classes: tuple[str, ...]
    channels: tuple[str, ...]  # none, when each recording brings its own
    seconds: int
    montage: Montage = "recorded"
    missing: Missing = "skip"
    horizon: int = 0  # for forecasting: a clip's features run on for this many seconds
    waveform: Waveform | None = None  # each second holds samples; without it, a spectrum
    # A model may score a clip in segments: shorter, of one channel, or with seconds on each side.
    segment: int = 0
    per_channel: bool = False
    context: int = 0
    regions: tuple[str, ...] = ()  # the brain regions that single channels can be in
    rises: Rises | None = None  # each second holds a spectrum and its background
    hop: int = 0  # seconds between the overlapping windows that events are made from

    @property
    def kind(self) -> features.Kind:
        return self.rises or self.waveform

    @property
    def segment_seconds(self) -> int:
        return self.segment or self.seconds

    @property
    def segmented(self) -> bool:
        return self.segment_seconds < self.seconds or self.per_channel or self.context > 0

    @property
    def read(self) -> "ClipFormat":
        """The format of what a model is given at once: a segment with its context."""
        return dataclasses.replace(
            self,
            channels=(ANY_CHANNEL,) if self.per_channel else self.channels,
            seconds=self.segment_seconds + 2 * self.context,
            segment=self.segment_seconds if self.context else self.segment,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        """[second, channel, bin or sample]"""
        return self.seconds + self.horizon, len(self.channels), features.width(self.kind)

    def channels_of(self, recording: Recording) -> tuple[str, ...]:
        return self.channels or every_channel(recording)

    def derived(self, recording: Recording) -> Derived:
        if self.montage == "pairs":
            return Derived(*pairs.usable_pairs(recording))
        channels = self.channels_of(recording)
        return Derived(channels, *usable_channels(recording, channels, self.montage, self.missing))

    def reading(self, montage: Montage, missing: Missing) -> "ClipFormat":
        """For other recordings than it was trained on."""
        if montage == "pairs" != self.montage:
            raise UserError("The montage pairs is only for a run that was trained with it.")
        check_montage(self.channels, montage)
        return dataclasses.replace(self, montage=montage, missing=missing)

    def with_hop(self, hop: int, key: str) -> "ClipFormat":
        """`key` is how the user gave it. A hop of 0 means disjoint clips."""
        size = self.segment_seconds
        allowed = [own for own in range(1, size + 1) if size % own == 0]
        if hop and self.task != "detection":
            raise UserError(f"{key} is for detectors, and this model does {self.task}.")
        if hop and hop not in allowed:
            raise UserError(
                f"{key} cannot be {hop}, as it must divide the {size} s that the model scores at "
                f"once. Give {listing(allowed, 12)}, or 0 for disjoint clips."
            )
        return dataclasses.replace(self, hop=hop)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "ClipFormat":
        values: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()
        }
        if values.get("waveform"):
            values["waveform"] = Waveform(**values["waveform"])
        if values.get("rises"):
            values["rises"] = Rises(**values["rises"])
        return cls(**values)


def format_for(data: DataSettings, recordings: Sequence[Recording], reads: str) -> ClipFormat:
    """The format that the settings ask for, for a model that `reads` spectra, signal or rises."""
    channels: tuple[str, ...] = pairs.SLOTS if data.montage == "pairs" else ()
    if not channels and data.channels != "all":
        channels = choose_channels(data.channels, recordings, data.montage)
    waveform = Waveform(data.rate, data.notch, data.highpass, data.lowpass)
    regions = {name for item in recordings for name in item.regions.values() if data.per_channel}
    return ClipFormat(
        data.task,
        class_names(data),
        channels,
        data.clip_seconds,
        data.montage,
        data.missing,
        horizon=data.horizon_seconds if data.task == "forecasting" else 0,
        waveform=waveform if reads == "signal" else None,
        segment=data.segment_seconds,
        per_channel=data.per_channel,
        context=data.context_seconds,
        regions=tuple(sorted(regions)),
        rises=Rises() if reads == "rises" else None,
    ).with_hop(data.hop_seconds, "data.hop_seconds")
