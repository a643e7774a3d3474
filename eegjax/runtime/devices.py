"""The devices of this process and of the others in its job, and how a batch lies across them."""

import contextlib
import ctypes
import gc
import importlib.util
import logging
import os
import sys
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import PyTree

from eegjax.cores import core_count
from eegjax.errors import UserError
from eegjax.ops.sharding import CLIPS

_MOST_CPU_DEVICES = 8


def configure(cache: Path) -> None:
    """Settings for a process that only trains. Call it before JAX first uses a device.

    What the user has set through JAX's own variables stands.
    """
    if jax.config.values["jax_compilation_cache_dir"] is None:
        jax.config.update("jax_compilation_cache_dir", str(cache / "compiled"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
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
    # The loop handles SIGTERM itself, the same way for one process as for many.
    jax.config.update("jax_enable_preemption_service", False)
    try:
        jax.distributed.initialize(coordinator, processes, process, **options)
    except ValueError as error:
        raise UserError(
            f"Found no cluster to join ({error}). Give --coordinator, --processes and --process."
        ) from None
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
    """As many devices as divide the batch: the whole job's, or only this process's."""
    devices = jax.local_devices() if local else jax.devices()
    count = max(n for n in range(1, len(devices) + 1) if batch_size % n == 0)
    if count < len(devices) and not local and jax.process_count() > 1:
        raise UserError(
            f"A batch of {batch_size} clips cannot be divided among {len(devices)} devices. Make "
            "train.batch_size a multiple of that, and of method.groups if the method has groups."
        )
    return Mesh(np.array(devices[:count]), (CLIPS,))


def divided(mesh: Mesh, batch: PyTree) -> PyTree:
    """This process's share of a batch, as its part of arrays that span the mesh."""
    sharding = NamedSharding(mesh, PartitionSpec(CLIPS))
    if not mesh.is_multi_process:
        return jax.device_put(batch, sharding)
    return jax.make_array_from_process_local_data(sharding, batch)


def replicated(mesh: Mesh, tree: PyTree) -> PyTree:
    """A copy on every device. Every process must pass the same values."""
    return jax.make_array_from_process_local_data(
        NamedSharding(mesh, PartitionSpec()), on_host(tree)
    )


def on_host(tree: PyTree) -> PyTree:
    """Replicated arrays as NumPy's."""
    return jax.tree.map(np.asarray, tree)


def _only_cpu() -> bool:
    """Told without asking JAX for its devices, which would start its threads."""
    if platforms := jax.config.values["jax_platforms"]:
        return bool(platforms == "cpu")
    return not any(map(importlib.util.find_spec, ("jax_plugins", "libtpu")))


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
