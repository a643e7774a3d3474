"""Peak memory and time of `eegjax predict` on 19 channels at 256 Hz, by length of recording.

python benchmarks/predict_memory.py [--json]

A full-size Dist-DCRNN is trained briefly on simulated patients. Each recording repeats simulated
background with a seizure every 72 minutes, and is predicted by a new process, page included.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from eegjax.corpora.formats import read_corpus
from eegjax.signals.edf_header import read_header
from eegjax.simulator import Simulation, simulate

_COMMAND = (sys.executable, "-c", "import sys; from eegjax.cli import main; sys.exit(main())")
_PERIOD_SECONDS = 72 * 60


def run_command(*arguments: object) -> dict[str, float]:
    """Seconds, CPU seconds and peak resident megabytes of one eegjax command."""
    began = time.perf_counter()
    process = subprocess.Popen([*_COMMAND, *map(str, arguments)], stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"eegjax {arguments[0]} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return {
        "seconds": time.perf_counter() - began,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_mb": usage.ru_maxrss * unit / 1e6,
    }


def train_detector(corpus: Path) -> Path:
    """A full-size Dist-DCRNN's run, which is put beside the corpus."""
    run = corpus.with_name("run")
    keys = {"data.root": corpus, "data.cache": corpus.with_name("cache"), "train.epochs": 15}
    keys |= {"train.learning_rate": 0.002, "split.kind": "all", "split.validation": 0}
    flags = (f"--config.{key}={value}" for key, value in keys.items())
    run_command("train", "--config=detect_dist_dcrnn", f"--workdir={run}", *flags)
    return run


def write_long(path: Path, corpus: Path, seconds: int) -> None:
    source = max(read_corpus(corpus).recordings, key=lambda r: r.events[0].onset if r.events else 0)
    header, data = read_header(source.signal.path), source.signal.path.read_bytes()
    assert header.record_seconds == 1 and len(header.columns) == 19
    records = np.frombuffer(data, np.uint8, offset=header.header_bytes).reshape(header.records, -1)
    calm = int(source.events[0].onset)
    order = np.append(np.arange(_PERIOD_SECONDS - header.records) % calm, np.arange(header.records))
    with path.open("wb") as file:
        file.write(data[:236] + f"{seconds:<8}".encode() + data[244 : header.header_bytes])
        for second in range(seconds):
            file.write(records[order[second % _PERIOD_SECONDS]].data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, nargs="+", default=[2.4, 12, 24])
    parser.add_argument(
        "--run", type=Path, help="a 19-channel detector to use, instead of training"
    )
    parser.add_argument("--json", action="store_true", help="end with a line of JSON")
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        corpus = folder / "corpus"
        simulate(corpus, Simulation(layout="bids", patients=8, recordings=2, seconds=240), 0)
        run = arguments.run or train_detector(corpus)
        for hours in arguments.hours:
            write_long(folder / "long.edf", corpus, round(hours * 3600))
            cost = run_command("predict", run, folder / "long.edf", "--out", folder / "out")
            summary = json.loads((folder / "out" / "detections.json").read_text())
            events = len(summary["recordings"][0]["events"])
            rows.append({"hours": hours, **cost, "detections": events})
            print(", ".join(f"{key} {value:.4g}" for key, value in rows[-1].items()))
    ratio = rows[-1]["peak_mb"] / rows[0]["peak_mb"]
    print(f"The last takes {ratio:.2f} times the memory of the first.")
    if arguments.json:
        print(json.dumps({"recordings": rows, "memory_ratio": ratio}))


if __name__ == "__main__":
    main()
