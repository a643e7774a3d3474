"""What TUSZ's releases share: equipment, channel names and per-channel annotation."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegjax.simulator import scalp, seizures
from eegjax.simulator.layouts import files
from eegjax.simulator.plan import Plan, Seizure
from eegjax.simulator.render import render

_MONTAGES = {"01_tcp_ar": 0.65, "02_tcp_le": 0.2, "03_tcp_ar_a": 0.15}
_RATES = {250: 0.45, 256: 0.43, 400: 0.12}
_CHAINS = (
    "FP1 F7 T3 T5 O1",
    "FP2 F8 T4 T6 O2",
    "A1 T3 C3 CZ C4 T4 A2",
    "FP1 F3 C3 P3 O1",
    "FP2 F4 C4 P4 O2",
)
_VISIBLE = 0.35  # the share of a seizure's peak amplitude from which a pair is annotated

Pair = tuple[str, str]


class Span(NamedTuple):
    start: float
    stop: float
    label: str


@dataclasses.dataclass(frozen=True)
class Equipment:
    montage: str
    rate: int
    trends: bool  # whether the monitor adds its 1 Hz channels

    @property
    def linked_ears(self) -> bool:
        return "_le" in self.montage

    @property
    def electrodes(self) -> tuple[str, ...]:
        return scalp.SCALP if self.montage.endswith("_a") else scalp.ELECTRODES

    @property
    def pairs(self) -> list[Pair]:
        """The TCP montage, as far as its electrodes were worn."""
        pairs = (pair for chain in _CHAINS for pair in itertools.pairwise(chain.split()))
        return [pair for pair in pairs if set(pair) <= set(self.electrodes)]

    def label(self, electrode: str) -> str:
        return f"EEG {electrode}-{'LE' if self.linked_ears else 'REF'}"


def equipment(plan: Plan) -> Equipment:
    """Drawn per session, so one patient can span montage folders."""
    rng = np.random.default_rng([plan.seed, 1])
    return Equipment(
        montage=str(rng.choice(list(_MONTAGES), p=list(_MONTAGES.values()))),
        rate=int(rng.choice(list(_RATES), p=list(_RATES.values()))),
        trends=rng.random() < 0.5,
    )


def write_edf(path: Path, plan: Plan, patient: str, setup: Equipment) -> None:
    traces = render(plan, setup.rate)
    eeg = traces.against(scalp.EARS if setup.linked_ears else scalp.SCALP)
    channels = [
        files.channel(setup.label(name), eeg[name], setup.rate) for name in setup.electrodes
    ]
    channels.append(files.channel(setup.label("EKG1"), traces.ekg, setup.rate))
    if setup.trends:
        idle = np.zeros(plan.seconds)
        channels += [files.channel(name, idle, 1, "") for name in ("IBI", "BURSTS", "SUPPR")]
    files.write_edf(path, plan, patient, channels)


def whole_head(plan: Plan) -> list[Span]:
    return [Span(seizure.onset, seizure.end, seizure.type) for seizure in plan.seizures]


def per_pair(plan: Plan, pairs: Sequence[Pair]) -> dict[Pair, list[Span]]:
    """Each pair's spans, background included. A seizure's rows together give its bounds."""
    marked: dict[Pair, list[Span]] = {pair: [] for pair in pairs}
    for seizure in plan.seizures:
        for pair, span in _marks(seizure, pairs).items():
            marked[pair].append(span)
    return {pair: with_background(spans, plan.seconds) for pair, spans in marked.items()}


def with_background(spans: Iterable[Span], seconds: float) -> list[Span]:
    """`spans` with `bckg` around them, covering the whole recording."""
    covered, clock = [], 0.0
    for span in spans:
        covered += [Span(clock, span.start, "bckg"), span]
        clock = span.stop
    return [*covered, Span(clock, seconds, "bckg")]


def untyped(spans: Iterable[Span]) -> list[Span]:
    return [span if span.label == "bckg" else span._replace(label="seiz") for span in spans]


def _marks(seizure: Seizure, pairs: Sequence[Pair]) -> dict[Pair, Span]:
    rng = np.random.default_rng([seizure.seed, 2])
    ends = np.array([scalp.rows(*pair) for pair in pairs])
    strength = seizures.field(seizure)[ends].max(axis=1)
    (visible,) = np.nonzero(strength >= _VISIBLE * strength.max())
    late, early = rng.uniform(0, min(0.6, seizure.duration / 20), (2, len(visible)))
    late += seizures.delays(seizure)[ends[visible]].min(axis=1)
    starts, stops = seizure.onset + late - late.min(), seizure.end - early + early.min()
    return {
        pairs[index]: Span(start, stop, seizure.type)
        for index, start, stop in zip(visible.tolist(), starts, stops, strict=True)
    }
