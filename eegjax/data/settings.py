"""The `data` and `split` sections of a config."""

import dataclasses
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

from eegjax.corpora.labels import Vocabulary, is_mapping_file
from eegjax.corpora.reading import Artefacts, Consensus, Reading, Selection, Times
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
    root: str = ""  # the corpus's folder
    others: Names = ""  # the folders of further corpora, to train and test on together with it
    corpus: str = "auto"  # its format; auto detects it from the files
    task: Task = "classification"  # what is learned
    classes: Names = "four"  # for classification: four, eight, or a list of names and type codes
    clip_seconds: Count = 12  # the length of a clip
    channels: Names = "10-20"  # a named set such as 10-20, a list, common or all
    cache: str = ""  # the folder for features; by default $EEGJAX_CACHE or the user's cache
    workers: Natural = 0  # threads that compute features; 0 for one per core
    montage: Montage = "recorded"  # what each channel is measured against
    missing: Missing = "skip"  # what to do with a file that lacks an electrode
    units: Units = "auto"  # of the samples; auto goes by the files
    labels: Names = ""  # entries of LABEL=MEANING, and paths of mapping files
    rename: Names = ""  # entries of OLD=NEW, for channels
    consensus: Consensus = "majority"  # how many of Helsinki's raters make a second a seizure
    times: Times = "auto"  # whether a label's time counts from the file's start or is a time of day
    selection: Selection = "all"  # purity keeps the infants that the APE-cosine paper would
    horizon_seconds: Count = 12  # how far `forecasting` looks past a clip
    # samples per second, for models that read the signal
    rate: Annotated[int, Ge(16), Le(10_000)] = 256
    notch: Weight = 0.0  # the mains frequency to remove from the signal; 0 for none
    highpass: Weight = 0.0  # the signal's lower cut-off, in hertz; 0 for none
    lowpass: Weight = 0.0  # the signal's upper cut-off, in hertz; 0 for none
    segment_seconds: Natural = 0  # how much of a clip a detector scores at once; 0 for all of it
    context_seconds: Natural = 0  # how much more it sees on each side of a segment
    hop_seconds: Natural = 0  # between the windows that events are made from; 0 for disjoint clips
    per_channel: bool = False  # whether it scores each channel alone
    artefacts: Artefacts = "background"  # what MAYO's and FNUSA's noise and power-line segments are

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
            self.artefacts,
        )

    def renaming(self) -> Renaming:
        return Renaming.parse(names(self.rename))


@dataclasses.dataclass(frozen=True)
class SplitSettings(Options):
    kind: SplitKind = "official"  # how the test patients are chosen
    folds: Annotated[int, Ge(2)] = 5  # how many folds, with kind=folds
    # the share of training patients kept to choose the epoch and threshold; 0 keeps the last epoch
    validation: Share = 0.2
    # the share tested: of patients under holdout, or of clips when patients are on both sides
    test: Annotated[float, Gt(0), Lt(1)] = 0.2
    # a run, a JSON file or a folder of lists that names the patients, with kind=file
    file: str = ""
    labelled_seconds: Natural = 0  # of each test patient, for a method that adapts to them
    labelled_validation: Share = 0.4  # the share of those seconds that validates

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
