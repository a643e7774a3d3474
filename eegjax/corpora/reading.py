"""The choices that files leave to their reader."""

import dataclasses
from typing import Literal

from eegjax.corpora.labels import Vocabulary

Units = Literal["auto", "V", "mV", "uV", "nV"]
Consensus = Literal["majority", "all", "any"]
Times = Literal["auto", "elapsed", "clock"]
Selection = Literal["all", "purity"]

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
# Longer than any monitoring session, and short enough that arrays over time stay small.
MOST_SECONDS = 90 * 86_400


@dataclasses.dataclass(frozen=True)
class Reading:
    units: Units = "auto"  # of the stored values, whatever the headers say
    labels: Vocabulary = dataclasses.field(default_factory=Vocabulary)
    consensus: Consensus = "majority"  # between Helsinki's raters
    times: Times = "auto"  # what hh:mm:ss means in a label table
    needs_labels: bool = True  # if not, a recording whose label file is absent is kept, unlabelled
    selection: Selection = "all"  # of Helsinki's infants; "purity" is by APE-cosine's criteria


def microvolts(unit: str) -> float | None:
    """The size of a unit as headers spell it, or None if it is no unit of voltage."""
    name = unit.strip().lower().replace("µ", "u").replace("μ", "u").removesuffix("s")
    name = name.replace("micro", "u").replace("milli", "m").replace("volt", "v")
    return {key.lower(): size for key, size in MICROVOLTS.items()}.get(name)
