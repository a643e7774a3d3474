"""A seeded, synthetic seizure corpus, written as real signal and annotation files.

`plan` decides who has which seizure when, `render` turns one planned recording into microvolts,
and `layouts` write it in the manner of a public corpus. `infants`, `segments` and `implants` plan
the neonatal and intracranial corpora, and `depth` gives the signal of an intracranial contact.
"""

from eegjax.simulator.corpus import VERSION, simulate
from eegjax.simulator.settings import Simulation

__all__ = ["VERSION", "Simulation", "simulate"]
