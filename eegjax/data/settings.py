"""The `data` and `split` sections of a config."""

import dataclasses
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

from eegjax.corpora.labels import Vocabulary, is_mapping_file
from eegjax.corpora.reading import Consensus, Reading, Selection, Times
from eegjax.errors import UserError
from eegjax.options import Count, Names, Natural, Options, Share, Weight, names
from eegjax.signals.base import Units
from eegjax.signals.renaming import Renaming

Task = Literal["classification", "detection", "forecasting"]
Montage = Literal["recorded", "average", "bipolar", "pairs"]
Missing = Literal["skip", "refuse", "interpolate"]
SplitKind = Literal[
    "official",
    "holdout",
    "folds",
    "each_patient",
    "each_corpus",
    "all",
    "file",
    "within_patient",
    "patient_specific",
]


@dataclasses.dataclass(frozen=True)
class DataSettings(Options):
    root: str = ""
    others: Names = ""  # the folders of further corpora, to train and test on together with it
    corpus: str = "auto"
    task: Task = "classification"
    classes: Names = "four"
    clip_seconds: Count = 12
    channels: Names = "10-20"
    cache: str = ""
    workers: Natural = 0
    montage: Montage = "recorded"
    missing: Missing = "skip"
    units: Units = "auto"
    labels: Names = ""  # entries of LABEL=MEANING, and paths of mapping files
    rename: Names = ""  # entries of OLD=NEW, for channels
    consensus: Consensus = "majority"
    times: Times = "auto"
    selection: Selection = "all"
    horizon_seconds: Count = 12  # how far `forecasting` looks past a clip
    # In hertz, for models that read the signal. A filter at 0 is left out.
    rate: Annotated[int, Ge(16), Le(10_000)] = 256
    notch: Weight = 0.0
    highpass: Weight = 0.0
    lowpass: Weight = 0.0
    # For detectors that score a clip in segments.
    segment_seconds: Natural = 0
    context_seconds: Natural = 0
    hop_seconds: Natural = 0  # between the windows that events are made from; 0 for disjoint clips
    per_channel: bool = False

    def check(self) -> None:
        # A mapping file is opened only with the data, so a run loads where that file is not.
        Vocabulary.parse(entry for entry in names(self.labels) if not is_mapping_file(entry))
        self.renaming()
        if 0 < self.notch < 10 or self.highpass >= min(self.lowpass or self.rate, self.rate / 2):
            raise UserError(
                "data.notch must be 0 or a mains frequency, and data.highpass must be below "
                "data.lowpass and half of data.rate."
            )
        segmented = self.segment_seconds or self.context_seconds or self.per_channel
        if segmented and self.task != "detection":
            raise UserError(
                "data.segment_seconds, data.context_seconds and data.per_channel need "
                "data.task=detection."
            )
        if (
            self.clip_seconds % (self.segment_seconds or 1)
            or self.context_seconds > self.clip_seconds
        ):
            raise UserError(
                f"data.clip_seconds is {self.clip_seconds}, but it must be a multiple of "
                "data.segment_seconds and at least data.context_seconds."
            )
        if self.montage == "pairs" and (
            self.per_channel or self.channels not in ("10-20", "common")
        ):
            raise UserError(
                "data.montage=pairs chooses each recording's pairs itself. Leave data.channels and "
                "data.per_channel unset, or list the pairs with data.montage=bipolar."
            )
        if self.channels == "all" and (not self.per_channel or self.montage != "recorded"):
            raise UserError(
                "data.channels=all gives each recording its own channels, so it needs "
                "data.per_channel=True and data.montage=recorded."
            )

    def reading(self) -> Reading:
        labels = Vocabulary.parse(names(self.labels))
        labelled = self.task != "forecasting"
        return Reading(
            self.units,
            labels,
            self.consensus,
            self.times,
            labelled,
            self.selection,
            self.renaming(),
        )

    def renaming(self) -> Renaming:
        return Renaming.parse(names(self.rename))


@dataclasses.dataclass(frozen=True)
class SplitSettings(Options):
    kind: SplitKind = "official"
    folds: Annotated[int, Ge(2)] = 5
    validation: Share = 0.2
    test: Annotated[float, Gt(0), Lt(1)] = 0.2
    file: str = ""
    # Of each test patient, for a method that adapts to them; and the share of it that validates.
    labelled_seconds: Natural = 0
    labelled_validation: Share = 0.4

    @property
    def shares_patients(self) -> bool:
        return self.kind in ("within_patient", "patient_specific")

    def check(self) -> None:
        if self.labelled_seconds and self.shares_patients:
            raise UserError(
                "split.labelled_seconds needs unseen patients. Set split.kind=each_patient."
            )
        if (self.kind == "file") != bool(self.file):
            raise UserError("split.kind=file and split.file=PATH go together: set both or neither.")
