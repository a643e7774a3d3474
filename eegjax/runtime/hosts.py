"""The processes of a job. All run the same program; the first alone touches the run's folder.

With one process, everything here is a plain call.
"""

import contextlib
import io
import json
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import jax
import numpy as np
from jax.experimental import multihost_utils
from jaxtyping import PyTree

from eegjax import storage
from eegjax.errors import StoppedError, UserError

T = TypeVar("T")
_SECONDS_BETWEEN_VOTES = 0.25
_MOST_CALLS_BETWEEN_VOTES = 100
_asked = threading.Event()  # set by SIGTERM, within `watching_for_stop`


def is_first() -> bool:
    return jax.process_index() == 0


def from_first(compute: Callable[[], T]) -> T:
    """`compute()` run by the first process. Its JSON-like result, or its error, reaches all."""
    if jax.process_count() == 1:
        return compute()
    outcome: dict[str, Any] = {}
    if is_first():
        try:
            outcome = {"value": compute()}
        except UserError as error:
            outcome = {"error": str(error)}
    data = np.frombuffer(storage.to_json(outcome).encode(), np.uint8).astype(np.int32)
    size = int(arrays_from_first(np.int32(len(data))))
    outcome = json.loads(arrays_from_first(np.resize(data, size)).astype(np.uint8).tobytes())
    if "error" in outcome:
        raise UserError(outcome["error"])
    return outcome["value"]


def arrays_from_first(tree: PyTree) -> PyTree:
    """The first process's values. Every process must pass the same shapes."""
    if jax.process_count() == 1:
        return tree
    tree = jax.tree.map(np.asarray, tree)
    shared = multihost_utils.broadcast_one_to_all(tree)
    return jax.tree.map(lambda new, old: np.asarray(new, old.dtype), shared, tree)


def require_same(what: str, content: Any) -> None:
    """Refuse a job whose processes disagree about JSON-like `content`."""
    if jax.process_count() > 1:
        own = np.frombuffer(storage.digest(content).encode(), np.uint8)
        if (multihost_utils.process_allgather(own) != own).any():
            raise UserError(f"The processes of this job differ in {what}. Give them all the same.")


def own_part(items: tuple[T, ...]) -> tuple[T, ...]:
    return items[jax.process_index() :: jax.process_count()]


def shared_out(
    compute: Callable[[np.ndarray], PyTree], indices: np.ndarray, together: np.ndarray | None = None
) -> PyTree:
    """`compute(indices)`, of which each process does a part; its arrays are joined end to end.

    Neighbouring indices with the same value in `together` stay in one part.
    """
    if (processes := jax.process_count()) == 1:
        return compute(indices)
    groups = np.arange(len(indices)) if together is None else together
    firsts = np.flatnonzero(np.diff(groups, prepend=-1, append=-1))
    edges = firsts[firsts.searchsorted(np.linspace(0, len(indices), processes + 1))]
    own = indices[slice(*edges[jax.process_index() :][:2])]
    try:
        # A process with no part must still learn the result's structure.
        leaves, structure = jax.tree.flatten(compute(own if len(own) else indices[:1]))
    except StoppedError:
        multihost_utils.process_allgather(np.int32(-1))  # the others wait for its size
        raise
    # As bytes, since the parts differ in length and JAX would narrow float64.
    np.savez(packed := io.BytesIO(), *leaves)
    data = np.frombuffer(packed.getvalue(), np.uint8)
    sizes = multihost_utils.process_allgather(np.int32(len(data)))
    if sizes.min() < 0:
        raise StoppedError("Stopped.")
    gathered = multihost_utils.process_allgather(np.pad(data, (0, sizes.max() - len(data))))
    parts = [
        np.load(io.BytesIO(row[:size].tobytes()), allow_pickle=False).values()
        for row, size, count in zip(gathered, sizes, np.diff(edges), strict=True)
        if count
    ]
    return jax.tree.unflatten(structure, map(np.concatenate, zip(*parts, strict=True)))


def wait_for_all(name: str) -> None:
    if jax.process_count() > 1:
        multihost_utils.sync_global_devices(name)


def heed_stop() -> None:
    """Give up work that can be repeated, if SIGTERM has come within `watching_for_stop`."""
    if _asked.is_set():
        raise StoppedError("Stopped.")


@contextlib.contextmanager
def watching_for_stop() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether any process has had SIGTERM. All must call it alike."""
    anyone = _asked.is_set if jax.process_count() == 1 else _votes().__next__
    if threading.current_thread() is not threading.main_thread():
        yield anyone
        return
    previous = signal.signal(signal.SIGTERM, lambda *_: _asked.set())
    try:
        yield anyone
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL if previous is None else previous)
        late = _asked.is_set()
        _asked.clear()
    if late:  # for the last look, with everything saved
        signal.raise_signal(signal.SIGTERM)


def _votes() -> Iterator[bool]:
    """A vote makes each host wait for its devices, so quick steps do not each get one."""
    calls, since = 1, time.monotonic()
    while True:
        own = np.array([_asked.is_set(), (time.monotonic() - since) / calls], np.float32)
        asked, seconds = multihost_utils.process_allgather(own).max(axis=0)
        since = time.monotonic()
        calls = int(
            np.clip(_SECONDS_BETWEEN_VOTES / (seconds + 1e-9), 1, _MOST_CALLS_BETWEEN_VOTES)
        )
        yield from [bool(asked)] * calls
