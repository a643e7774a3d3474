"""The devices of this process and of the others in its job, and how a batch lies across them."""

import contextlib
import ctypes
import gc
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import PyTree

from eegjax import storage
from eegjax.cores import core_count
from eegjax.errors import UserError
from eegjax.ops.sharding import CLIPS, everywhere
from eegjax.runtime import hardware

_MOST_CPU_DEVICES = 8


def configure(cache: Path) -> None:
    """Settings for a process that only trains. Call it before JAX first uses a device.

    What the user has set through JAX's own variables stands.
    """
    keep_programs(cache)
    chosen = (
        "device_count" in os.environ.get("XLA_FLAGS", "")
        or jax.config.values["jax_num_cpu_devices"] > 0
    )
    if not chosen:
        # A core with its own clips beats cores that meet after every small product. This
        # setting does nothing when there is an accelerator.
        with contextlib.suppress(RuntimeError):  # JAX has started already
            jax.config.update("jax_num_cpu_devices", min(core_count(), _MOST_CPU_DEVICES))
    if sys.platform == "linux" and _only_cpu():
        _keep_freed_memory()


def keep_programs(cache: Path) -> None:
    """Let later processes skip what this one compiles."""
    if jax.config.values["jax_compilation_cache_dir"] is None:
        detour = "/.." if storage.looks_like_cloud(cache) else ""  # to the same folder
        jax.config.update("jax_compilation_cache_dir", detour + str(cache / "compiled"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)


def join_job(coordinator: str | None, processes: int | None, process: int | None) -> None:
    """Connect to the job's other processes. With three Nones, JAX asks the cluster for them."""
    options: dict[str, Any] = {}
    if (coordinator, processes, process) != (None, None, None):
        host, _, port = (coordinator or "").rpartition(":")
        if not (host and port.isdigit()) or process not in range(processes or 0):
            raise UserError(
                "Give --coordinator=HOST:PORT, --processes=N and --process=I together, with I "
                "from 0 to N − 1."
            )
        options["cluster_detection_method"] = "deactivate"
        if host in ("127.0.0.1", "localhost", "[::1]"):  # JAX would listen on every interface
            options["coordinator_bind_address"] = coordinator
    elif _alone_on_slurm_node() and "JAX_LOCAL_DEVICE_IDS" not in os.environ:
        # JAX assumes a task for each GPU, and would take only the first. No ids means all.
        options["local_device_ids"] = list(range(hardware.granted_gpus()))
    # The loop handles SIGTERM itself, the same way for one process as for many.
    jax.config.update("jax_enable_preemption_service", False)
    try:
        jax.distributed.initialize(coordinator, processes, process, **options)
    except ValueError as error:
        raise UserError(
            f"Found no cluster to join ({error}). Give --coordinator, --processes and --process."
        ) from None
    own = hardware.found()
    if own.platform == "gpu" and own.processes > 1 and not os.getenv("JAX_COMPILATION_CACHE_DIR"):
        # Only process 0 writes the cache. If it alone found a program there, the others would
        # wait for ever for its share of the autotuning.
        jax.config.update("jax_compilation_cache_dir", None)
    if jax.process_index() > 0:
        logging.getLogger("eegjax").setLevel(logging.ERROR)


def make_room_for_programs() -> None:
    """Forget the compiled programs before their memory maps reach Linux's limit.

    A process that passes it crashes in the compiler, as a sweep over many methods would.
    """
    with contextlib.suppress(OSError):
        most = int(Path("/proc/sys/vm/max_map_count").read_text())
        if Path("/proc/self/maps").read_bytes().count(b"\n") > most / 2:
            jax.clear_caches()
            gc.collect()


def mesh_for(batch_size: int, local: bool = False) -> Mesh:
    """As many devices as divide the batch: the whole job's, or only this process's.

    No process can sit a step out, so several use all their devices, and `own_rows` pads the batch.
    """
    devices = jax.local_devices() if local else jax.devices()
    count = max(n for n in range(1, len(devices) + 1) if batch_size % n == 0)
    if not local and jax.process_count() > 1:
        count = len(devices)
    return Mesh(np.array(devices[:count]), (CLIPS,))


def own_rows(mesh: Mesh, batch_size: int) -> np.ndarray:
    """This process's rows of a batch whose last row is repeated until the mesh divides it."""
    rows = np.arange(batch_size + -batch_size % mesh.size).clip(max=batch_size - 1)
    return np.split(rows, jax.process_count())[jax.process_index()]


def divided(mesh: Mesh, batch: PyTree) -> PyTree:
    """This process's share of a batch, as its part of arrays that span the mesh."""
    sharding = NamedSharding(mesh, PartitionSpec(CLIPS))
    if not mesh.is_multi_process:
        # This costs the host half of what `device_put` does.
        return jax.tree.map(
            lambda own: jax.make_array_from_callback(own.shape, sharding, own.__getitem__), batch
        )
    return jax.make_array_from_process_local_data(sharding, batch)


def each_divided(mesh: Mesh, batches: Iterable[PyTree]) -> Iterator[PyTree]:
    """`divided`, but a small array that is as in the batch before stays where it is.

    Sending costs the host about as much for a few lengths as for all the clips.
    """
    sent: dict[int, Any] = {}
    placed: dict[int, jax.Array] = {}
    for batch in batches:
        leaves, structure = jax.tree.flatten(batch)
        small = {n: (own.shape, own.tobytes()) for n, own in enumerate(leaves) if own.ndim <= 2}
        changed = {
            n: own for n, own in enumerate(leaves) if n not in small or small[n] != sent.get(n)
        }
        sent, placed = small, placed | divided(mesh, changed)
        yield jax.tree.unflatten(structure, [placed[n] for n in range(len(leaves))])


def resident(mesh: Mesh, tree: PyTree) -> PyTree:
    """Like `replicated`, for settings: Python's numbers stay weakly typed, as `jit` has them."""
    with jax.set_mesh(mesh):
        return jax.jit(everywhere)(tree)


def replicated(mesh: Mesh, tree: PyTree) -> PyTree:
    """A copy on every device. Every process must pass the same values."""
    return jax.make_array_from_process_local_data(
        NamedSharding(mesh, PartitionSpec()), on_host(tree)
    )


def start_fetching(mesh: Mesh, tree: PyTree) -> None:
    """Have an accelerator send these when they are ready, so that reading them does not wait."""
    if mesh.devices.flat[0].platform != "cpu":
        jax.copy_to_host_async(tree)


def on_host(tree: PyTree) -> PyTree:
    """Replicated arrays as NumPy's."""
    return jax.tree.map(np.asarray, tree)


def _only_cpu() -> bool:
    """Told without asking JAX for its devices, which would start its threads."""
    if platforms := jax.config.values["jax_platforms"]:
        return bool(platforms == "cpu")
    return not hardware.has_accelerator_plugin()


def _alone_on_slurm_node() -> bool:
    tasks = os.environ.get("SLURM_NTASKS")
    return tasks is not None and tasks == os.environ.get("SLURM_STEP_NUM_NODES")


def _keep_freed_memory() -> None:
    """Stop glibc from unmapping a step's buffers, only to fault them in at the next.

    It must come before JAX's threads start. A thread that has been given an arena of its own maps
    every block of over 64 MB afresh, whatever the other two settings say.
    """
    mallopt = getattr(ctypes.CDLL(None), "mallopt", lambda *_: None)
    trim_threshold, mmap_max, arena_max = -1, -4, -8
    for parameter, value in ((trim_threshold, 2**31 - 1), (mmap_max, 0), (arena_max, 1)):
        mallopt(parameter, value)
    # NumPy asks for huge pages for a large array. Freed untouched, this one costs no memory and
    # leaves the heap marked, which saves address translations in every step.
    with contextlib.suppress(MemoryError):
        np.empty(2**31 - 2**28, np.uint8)
