"""How long `eegjax predict` takes on a two-minute recording, from a new process to its last file.

python benchmarks/predict_start.py [--json]

The recording has 19 simulated channels at 256 Hz and a seizure. `builtin:scalp` and a briefly
trained full-size Dist-DCRNN each predict it once to fill the compilation cache, and are then timed
in turns, with every default output.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from predict_memory import run_command, train_detector

from eegjax.simulator import Simulation, simulate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--run", type=Path, help="a detector to use, instead of training")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--json", action="store_true", help="end with a line of JSON")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        corpus, out = Path(name, "corpus"), Path(name, "out")
        simulate(corpus, Simulation(layout="bids", patients=8, recordings=1, seconds=120), 0)
        table = next(own for own in sorted(corpus.rglob("*_events.tsv")) if "sz" in own.read_text())
        path = table.with_name(table.name.replace("_events.tsv", "_eeg.edf"))
        runs = {"scalp": "builtin:scalp", "dcrnn": arguments.run or train_detector(corpus)}
        rounds = [
            {key: run_command("predict", run, path, "--out", out) for key, run in runs.items()}
            for _ in range(1 + arguments.rounds)
        ][1:]
    medians = {
        f"{key}_{unit}": statistics.median(own[key][unit] for own in rounds)
        for key in runs
        for unit in ("seconds", "cpu_seconds")
    }
    print(", ".join(f"{key} {value:.2f}" for key, value in medians.items()))
    if arguments.json:
        print(json.dumps(medians))


if __name__ == "__main__":
    main()
