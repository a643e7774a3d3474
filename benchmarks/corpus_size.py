"""Preparation time and anonymous memory as a corpus grows. Linux only; needs 4 GB of disk.

python benchmarks/corpus_size.py

Each size is one launch of detect_dist_dcrnn for an epoch, from an empty feature cache. Anonymous
memory leaves out the mapped feature files, which the system can drop at any time.
"""

import re
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from eegjax.simulator import Simulation, simulate

PATIENTS = 50  # of about an hour each
SIZES = (5, 20, 50)


def watch(process: subprocess.Popen[str], peaks: list[float]) -> None:
    while process.poll() is None:
        try:
            status = Path(f"/proc/{process.pid}/status").read_text()
        except OSError:
            return
        peaks += [int(kilobytes) / 1000 for kilobytes in re.findall(r"RssAnon:\s+(\d+)", status)]
        time.sleep(0.1)


def measure(top: Path, patients: int) -> str:
    (root := top / f"corpus-{patients}").mkdir()
    for subject in sorted((top / "corpus").glob("sub-*"))[:patients]:
        (root / subject.name).symlink_to(subject)
    keys = {"data.root": root, "data.cache": top / f"cache-{patients}", "train.epochs": 1}
    command = [sys.executable, "-m", "eegjax.launch", "--config=detect_dist_dcrnn"]
    command += [f"--workdir={top}/run-{patients}", *(f"--config.{k}={v}" for k, v in keys.items())]
    peaks: list[float] = []
    began, pipes = time.perf_counter(), {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as process:
        threading.Thread(target=watch, args=(process, peaks)).start()
        for line in process.stdout or ():
            if counts := re.search(r"clips: (\d+) background, (\d+) seizure", line):
                prepared, hours = time.perf_counter() - began, sum(map(int, counts.groups())) / 300
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return f"{hours:5.1f} h: ready to train after {prepared:5.1f} s, peak {max(peaks):.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        simulation = Simulation("bids", PATIENTS, recordings=6, seconds=600)
        simulate(Path(folder, "corpus"), simulation, seed=0)
        for patients in SIZES:
            print(measure(Path(folder), patients), flush=True)


if __name__ == "__main__":
    main()
