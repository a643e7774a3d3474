"""Seconds per training step: eegjax against eager PyTorch, taking turns in one process.

python benchmarks/train_step.py [--cases NAME...] [--rounds N] [--bfloat16] [--json]

A step is the forward pass, the gradient, clipping and Adam. eegjax's also includes moving the
batch to the devices, standardising it and building the graphs. `step_cases.py` has the sizes.
"""

import argparse
import json
import time

import jax
import numpy as np
from step_cases import CASES, DCRNN_CASES, Contenders

from eegjax import storage
from eegjax.runtime import devices

TURN_SECONDS = 0.25  # a quick step is repeated for this long


def in_turns(contenders: Contenders, rounds: int) -> dict[str, np.ndarray]:
    """Seconds a step in each round."""
    times = {name: np.zeros(rounds) for name in contenders}
    for step in contenders.values():
        step()  # compiles
    for turn in range(rounds):
        for name, step in contenders.items():
            # The last turn's threads still spin, so a first step counts only if it is a long one.
            taken = []
            while sum(taken) < TURN_SECONDS:
                began = time.perf_counter()
                step()
                taken.append(time.perf_counter() - began)
            times[name][turn] = np.mean(taken[1:] or taken)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES, help="default: all")
    parser.add_argument("--rounds", type=int, default=10, help="how many turns each step takes")
    parser.add_argument("--bfloat16", action="store_true", help="also time the DCRNN in bfloat16")
    parser.add_argument("--json", action="store_true", help="end with a line of JSON")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    devices.configure(storage.cache_folder())  # PyTorch shares the allocator, and gains too
    print(f"{jax.device_count()} {jax.default_backend()} device(s)")
    print("First step's time over the second's: median (range) of the rounds; seconds per step")

    speedup, others = {}, {}
    for case in arguments.cases:
        options = {"bfloat16": arguments.bfloat16} if case in DCRNN_CASES else {}
        times = in_turns(CASES[case](**options), arguments.rounds)
        above, below, *_ = times
        # Taken within each round, since a shared machine's speed drifts from one to the next.
        low, ratio, high = np.quantile(times[above] / times[below], (0, 0.5, 1)).round(2).tolist()
        if above == "pytorch":
            speedup[case] = ratio
        else:
            others[f"{case}_over_erm" if below == "erm" else case] = ratio
        shown = "  ".join(f"{name} {np.median(own):.3f}" for name, own in times.items())
        print(f"{case:20} {ratio:.2f} ({low:.2f}–{high:.2f})  {shown}", flush=True)
    if arguments.json:
        print(json.dumps({"speedup": speedup, **others}))


if __name__ == "__main__":
    main()
