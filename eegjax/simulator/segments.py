"""Three-second segments of single contacts, in the four categories of MAYO and FNUSA.

Patients take the real corpus's numbers, which fill the six groups of the PPi paper's Table 3 in
turn: six patients give one to each group, and 18 (MAYO) or 13 (FNUSA) complete them. A patient's
segments are z-scored, and shared among two to six contacts, each with an `anatomy` in its
hospital's vocabulary.

Each category adds to a contact's resting activity, beside the occasional small sharp transient:

- physiology: nothing more;
- pathology: spikes, most with a high-frequency oscillation. It is 55% of the segments where `soz`
  is 1, and 7% elsewhere;
- noise: muscle, a moving cable or a pop;
- powerline: strong mains, at 60 Hz in MAYO and 50 Hz in FNUSA.
"""

import dataclasses

import numpy as np

from eegjax.corpora.mayo import CATEGORIES, RATE, SECONDS
from eegjax.simulator import depth, waves
from eegjax.simulator.hospitals import HOSPITALS, Hospital
from eegjax.simulator.plan import draw_seed
from eegjax.simulator.settings import Simulation

# The shares of CATEGORIES on a contact outside the onset zone, and on one inside it.
_SHARES = {False: (0.1, 0.2, 0.07, 0.63), True: (0.05, 0.1, 0.55, 0.3)}


@dataclasses.dataclass(frozen=True)
class Segment:
    hospital: Hospital
    index: int  # within the corpus
    patient: int
    contact: depth.Contact
    category: str
    seed: int


def plan_segments(simulation: Simulation, seed: int) -> list[Segment]:
    """Each patient's time is shared among two to six contacts, a third of them in the zone."""
    hospital = HOSPITALS[simulation.layout]
    rng = np.random.default_rng([seed, hospital.line_hertz])
    total = simulation.seconds * simulation.recordings // SECONDS
    contacts = min(6, max(2, total // 15))
    grey = [region for region in depth.TISSUES if region != "white matter"]
    segments: list[Segment] = []
    for patient in hospital.patients[: simulation.patients]:
        brain = depth.draw_brain(rng)
        has = [patient not in hospital.lacking.get(category, ()) for category in CATEGORIES]
        for place, shaft in enumerate(rng.permutation(list("ABCDEF"))[:contacts]):
            soz = place % 3 == 0
            region = str(rng.choice(grey if soz else list(depth.TISSUES)))
            contact = depth.draw_contact(rng, brain, f"{shaft}{rng.integers(1, 9)}", region, soz)
            for category in _categories(rng, total // contacts, np.multiply(_SHARES[soz], has)):
                index = len(segments)
                segments.append(
                    Segment(hospital, index, patient, contact, category, draw_seed(rng))
                )
    return segments


def render_segment(segment: Segment) -> np.ndarray:
    """Its samples, z-scored as the real ones are."""
    rng, contact, samples = np.random.default_rng(segment.seed), segment.contact, SECONDS * RATE
    signal, size = depth.resting(rng, contact, samples, RATE), contact.tissue.microvolts
    hum = depth.mains(rng, segment.hospital.line_hertz, samples, RATE)
    signal += depth.equipment(rng, contact, hum)
    # Healthy tissue has small sharp transients too, so the classes overlap.
    heights = list(rng.lognormal(np.log(1.5), 0.4, rng.poisson(0.4)))
    if pathology := segment.category == "pathology":
        heights += list(rng.lognormal(np.log(5), 0.5, 1 + rng.poisson(1.5)))
    for height in heights:
        wave = depth.spike(rng, RATE, ripple=rng.random() < (0.6 if pathology else 0.1))
        waves.add(signal, rng.uniform(0, SECONDS - 0.4), size * height * wave, RATE)
    if segment.category == "powerline":
        signal += size * rng.lognormal(0, 0.6) * hum
    if segment.category == "noise":
        wave = depth.artefact(rng, round(rng.uniform(0.5, 2.5) * RATE), RATE)
        waves.add(signal, rng.uniform(0, 1.5), size * rng.lognormal(0.7, 0.5) * wave, RATE)
    return np.asarray((signal - signal.mean()) / signal.std(), np.float32)


def _categories(rng: np.random.Generator, count: int, shares: np.ndarray) -> list[str]:
    """By quota, so that even a small corpus gives a patient each class they should have."""
    places = (rng.permutation(count) + rng.random()) / count
    edges = np.cumsum(shares[:-1]) / shares.sum()
    return [CATEGORIES[index] for index in edges.searchsorted(places)]
