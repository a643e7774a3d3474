"""The size and layout of a simulated corpus."""

import dataclasses
from typing import Annotated, Literal

from annotated_types import Ge

from eegjax.errors import UserError
from eegjax.options import Count, Options, UnitInterval
from eegjax.simulator.hospitals import HOSPITALS

SIGNATURE = 0.8


@dataclasses.dataclass(frozen=True)
class Simulation(Options):
    # the corpus whose files and labels it imitates
    layout: Literal[
        "tusz", "tusz_v1", "bids", "helsinki", "mayo", "mayo_uneven", "fnusa", "seeg"
    ] = "tusz"
    patients: Annotated[int, Ge(3)] = 60  # how many patients
    recordings: Count = 2  # recordings per patient, on average
    seconds: Annotated[int, Ge(30)] = 180  # the length of a typical recording
    shortcut: Literal["none", "hum", "muscle"] = "none"  # the artefact that gives labels away
    signature: UnitInterval = SIGNATURE  # with a shortcut, how often a seizure looks like its label

    @property
    def patient_count(self) -> int:
        """`patients`, but no more than there are real identifiers for."""
        hospital = HOSPITALS.get(self.layout)
        return min(self.patients, len(hospital.patients)) if hospital else self.patients

    def check(self) -> None:
        if self.shortcut != "none" and self.layout != "bids":
            raise UserError(
                "A shortcut corpus needs a participants table for its sites: set layout to bids."
            )
        if self.shortcut == "none" and self.signature != SIGNATURE:
            raise UserError(
                "Only a shortcut corpus has a signature: set shortcut to hum or muscle."
            )
