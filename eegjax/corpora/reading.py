"""The choices that files leave to their reader."""

import dataclasses
from typing import Literal

from eegjax.corpora.labels import Vocabulary
from eegjax.signals.base import Units
from eegjax.signals.renaming import Renaming

Consensus = Literal["majority", "all", "any"]
Times = Literal["auto", "elapsed", "clock"]
Selection = Literal["all", "purity"]
Artefacts = Literal["background", "omit"]


@dataclasses.dataclass(frozen=True)
class Reading:
    units: Units = "auto"  # of the stored values, whatever the headers say
    labels: Vocabulary = dataclasses.field(default_factory=Vocabulary)
    consensus: Consensus = "majority"  # between Helsinki's raters
    times: Times = "auto"  # what hh:mm:ss means in a label table
    needs_labels: bool = True  # if not, a recording whose label file is absent is kept, unlabelled
    selection: Selection = "all"  # of Helsinki's infants; "purity" is by APE-cosine's criteria
    rename: Renaming = dataclasses.field(default_factory=Renaming)  # of channels
    artefacts: Artefacts = "background"  # MAYO's and FNUSA's noise and power-line segments
