"""What a job runs on, and warnings when that is less than it was given."""

import importlib.metadata
import importlib.util
import logging
import os
import platform
from typing import NamedTuple

import jax

from eegjax import __version__
from eegjax.errors import UserError

log = logging.getLogger(__name__)
_LIBRARIES = ("jax", "jaxlib", "flax", "optax", "orbax-checkpoint", "numpy", "mne", "scikit-learn")


class Hardware(NamedTuple):
    platform: str
    kind: str
    devices: int  # of the whole job
    processes: int

    def __str__(self) -> str:
        kind = "" if self.kind == self.platform else f" ({self.kind})"
        spread = f" in {self.processes} processes" if self.processes > 1 else ""
        return f"{self.devices} {self.platform}{kind}{spread}"


def found() -> Hardware:
    try:
        first = jax.devices()[0]
    except RuntimeError as error:
        raise UserError(f"JAX cannot start its devices: {error}") from None
    return Hardware(first.platform, first.device_kind, jax.device_count(), jax.process_count())


def versions() -> dict[str, str]:
    own = {"eegjax": __version__, "python": platform.python_version()}
    return own | {name: importlib.metadata.version(name) for name in _LIBRARIES}


def has_accelerator_plugin() -> bool:
    return any(map(importlib.util.find_spec, ("jax_plugins", "libtpu")))


def granted_gpus() -> int:
    """How many a scheduler or the user has named for this process; 0 if nobody has."""
    for variable in ("CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES"):
        if variable in os.environ:
            return len(set(os.environ[variable].split(",")) - {"", "-1", "NoDevFiles"})
    count = os.environ.get("SLURM_GPUS_ON_NODE", "")
    return int(count) if count.isdigit() else 0


def warn_of_fallback() -> None:
    if found().platform != "cpu" or jax.config.values["jax_platforms"] == "cpu":
        return
    if has_accelerator_plugin():
        cause = "JAX's accelerator plug-in found no device that it can use. Check the driver"
    elif granted_gpus():
        cause = "this job has a GPU, but JAX has no plug-in for it. Install eegjax[cuda]"
    else:
        return
    log.warning("Running on the CPU: %s, or set JAX_PLATFORMS=cpu if that is meant.", cause)


def warn_of_idle(used: int, batch_size: int) -> None:
    own = found()
    if used < own.devices and own.platform != "cpu":
        log.warning(
            "%d of %d devices will be idle, as a batch of %d clips does not divide among them. "
            "Make train.batch_size a multiple of %d, and of method.groups if there are groups.",
            *(own.devices - used, own.devices, batch_size, own.devices),
        )
