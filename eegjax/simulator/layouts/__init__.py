"""The ways a planned corpus can lie on disk."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from eegjax.simulator.implants import plan_implants
from eegjax.simulator.infants import plan_infants
from eegjax.simulator.layouts import bids, helsinki, mayo, seeg, tusz, tusz_v1
from eegjax.simulator.plan import plan_corpus
from eegjax.simulator.segments import plan_segments
from eegjax.simulator.settings import Simulation

_Plan = TypeVar("_Plan", contravariant=True)


class Writer(Protocol[_Plan]):
    def describe(self, root: Path, plans: Sequence[_Plan]) -> None:
        """Write the files that concern the whole corpus."""

    def write(self, root: Path, plan: _Plan) -> None:
        """Write one recording and its annotations. Several threads call this at once."""


class Layout(NamedTuple):
    plan: Callable[[Simulation, int], Sequence[Any]]  # from a seed, what `writer` takes
    writer: Writer[Any]


LAYOUTS = {
    "tusz": Layout(plan_corpus, tusz),
    "tusz_v1": Layout(plan_corpus, tusz_v1),
    "bids": Layout(plan_corpus, bids),
    "helsinki": Layout(plan_infants, helsinki),
    "mayo": Layout(plan_segments, mayo),
    "mayo_uneven": Layout(plan_segments, mayo),
    "fnusa": Layout(plan_segments, mayo),
    "seeg": Layout(plan_implants, seeg),
}
