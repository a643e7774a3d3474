"""Recurrences that leave out the clips that have ended.

With the longest clips first, those still running at any step are the first few. Shapes must be
fixed, so a step is compiled for a few widths, and takes the narrowest that holds them.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int, PyTree

from eegjax.ops.sequences import within

_WIDTHS = 5  # each one more is compiled too, and saves less than the last

Narrow = Callable[[Array], Array]


class Order(NamedTuple):
    """A batch's clips from the longest to the shortest. Equals keep their order."""

    rows: Int[Array, " clip"]
    seen: Array  # [clip, time], in the batch's own order

    @classmethod
    def of(cls, lengths: Int[Array, " clip"], steps: int) -> "Order":
        return cls(jnp.argsort(lengths, descending=True, stable=True), within(lengths, steps))

    @property
    def running(self) -> Int[Array, " time"]:
        return self.seen.sum(axis=0)

    def sorted(self, values: Float[Array, " clip *rest"]) -> Array:
        return values.at[self.rows].get(unique_indices=True, mode="promise_in_bounds")

    def restored(self, states: Float[Array, "clip time node unit"]) -> Array:
        """In the batch's order, and 0 past each clip's end, whether or not a step reached there."""
        back = self._replace(rows=jnp.argsort(self.rows))
        return jnp.where(self.seen[:, :, None, None], back.sorted(states), 0)


def narrowed(
    step: Callable[[Narrow], tuple[PyTree, PyTree]], running: Array | None, clips: int, axis: int
) -> tuple[PyTree, PyTree]:
    """`step` for at least the first `running` of the clips along `axis`; None means all.

    `step` is given a function that cuts an array to those clips. It returns arrays with a row for
    each, which come back with zeros for the other clips, and then sums over the clips.
    """

    def at(width: int) -> Callable[[], tuple[PyTree, PyTree]]:
        def widened(values: Array) -> Array:
            return jnp.pad(values, [(0, (clips - width) * (i == axis)) for i in range(values.ndim)])

        def branch() -> tuple[PyTree, PyTree]:
            rows, sums = step(lambda values: jax.lax.slice_in_dim(values, 0, width, axis=axis))
            return jax.tree.map(widened, rows), sums

        return branch

    def whole() -> tuple[PyTree, PyTree]:
        return step(lambda values: values)

    if running is None:
        return whole()
    widths = sorted({-(-clips * share // _WIDTHS) for share in range(1, _WIDTHS)} - {clips})
    choice = (running > jnp.array(widths)).sum()
    # An accelerator would wait for the host to choose, and a narrower step saves it little.
    return jax.lax.platform_dependent(
        cpu=lambda: jax.lax.switch(choice, [*map(at, widths), whole]), default=whole
    )
