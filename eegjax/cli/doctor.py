"""Show versions and devices, and try a training step on them, in about a minute."""

import argparse
import math

from eegjax.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, default=15, help="how long to time steps for; 0 for no trial"
    )


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.seconds < math.inf:
        raise UserError(f"--seconds cannot be {arguments.seconds}: give 0 or more.")
    from eegjax import storage
    from eegjax.cores import core_count
    from eegjax.runtime import devices, hardware

    print("Versions:", ", ".join(map(" ".join, hardware.versions().items())))
    print(f"Cache: {storage.cache_folder()}", flush=True)
    devices.configure(storage.cache_folder())
    print(f"Devices: {hardware.found()}, fed by {core_count()} core(s)", flush=True)
    hardware.warn_of_fallback()
    return _trial(arguments.seconds) if arguments.seconds else 0


def _trial(seconds: float) -> int:
    from eegjax.methods.erm import ERM
    from eegjax.models.dcrnn import DCRNN
    from eegjax.training import checkup

    print("Training a DCRNN on noise...", flush=True)
    found = checkup.check(ERM(), DCRNN(), checkup.FULL_SIZE, seconds)
    if found.difference is None:
        print("Gradient: not compared, as JAX_PLATFORMS leaves out cpu")
    else:
        verdict = "matches" if found.agrees else "DOES NOT MATCH"
        print(
            f"Gradient: {verdict} one CPU device's, to {found.difference:.1e} of its norm "
            f"(at most {checkup.TOLERANCE} is expected)"
        )
    print(
        f"Speed: {found.steps_per_second:.1f} steps a second, and {found.alone_per_second:.1f} "
        f"without reading clips, so the devices wait {found.waiting:.0%} of the time"
    )
    return 0 if found.agrees else 1
