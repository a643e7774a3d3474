"""What a clip is, and what a model reads of it."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import choose_channels, every_channel
from eegjax.data.channels.electrodes import CONTACT
from eegjax.data.clips import features
from eegjax.data.clips.tasks import class_names
from eegjax.data.clips.waveform import Waveform
from eegjax.data.settings import DataSettings, Missing, Montage, Task

ANY_CHANNEL = CONTACT + "any"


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
        return self.seconds + self.horizon, len(self.channels), features.width(self.waveform)

    def channels_of(self, recording: Recording) -> tuple[str, ...]:
        return self.channels or every_channel(recording)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "ClipFormat":
        values: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()
        }
        if values.get("waveform"):
            values["waveform"] = Waveform(**values["waveform"])
        return cls(**values)


def format_for(data: DataSettings, recordings: Sequence[Recording], signal: bool) -> ClipFormat:
    """The format that the settings ask for, for a model that reads the `signal` or spectra."""
    own = data.channels == "all"
    regions = {name for item in recordings for name in item.regions.values() if data.per_channel}
    return ClipFormat(
        data.task,
        class_names(data),
        () if own else choose_channels(data.channels, recordings, data.montage),
        data.clip_seconds,
        data.montage,
        data.missing,
        horizon=data.horizon_seconds if data.task == "forecasting" else 0,
        waveform=Waveform(data.rate, data.notch, data.highpass, data.lowpass) if signal else None,
        segment=data.segment_seconds,
        per_channel=data.per_channel,
        context=data.context_seconds,
        regions=tuple(sorted(regions)),
    )
