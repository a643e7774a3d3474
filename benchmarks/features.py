"""EDF to features: eegjax against pyedflib, scipy.signal.resample and a per-second FFT loop.

python benchmarks/features.py [--json]

Both sides open one file in the page cache, read all its 31 channels and return the same array.
"""

import argparse
import json
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import scipy.fft
import scipy.signal
from threadpoolctl import threadpool_limits

from eegjax.data.channels.derivation import derive
from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.clips import features
from eegjax.signals.edf import open_edf

RATE = 250
CHANNELS = (*TEN_TWENTY, *"A1 A2 T1 T2 FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6".split())  # noqa: SIM905


def write_recording(path: Path, seconds: int) -> None:
    rng = np.random.default_rng(0)
    rows = (
        scipy.signal.lfilter([1], [1, -0.9], rng.normal(0, 9, seconds * RATE)) for _ in CHANNELS
    )
    signals = [
        edfio.EdfSignal(row, RATE, label=f"EEG {name}-REF", physical_dimension="uV")
        for name, row in zip(CHANNELS, rows, strict=True)
    ]
    edfio.Edf(signals).write(path)


def baseline(path: Path, threads: int) -> np.ndarray:
    """The usual pipeline. Given threads, it resamples its channels in parallel."""
    with pyedflib.EdfReader(str(path)) as reader:
        seconds = int(reader.file_duration)
        rows = [reader.readSignal(index) for index in range(reader.signals_in_file)]
    with ThreadPoolExecutor(threads) as pool:
        signal = np.array(
            list(pool.map(lambda row: scipy.signal.resample(row, seconds * 200), rows))
        )
    spectra = np.empty((seconds, len(signal), 100), np.float32)
    for second in range(seconds):
        amplitude = np.abs(scipy.fft.rfft(signal[:, second * 200 : (second + 1) * 200])[:, :100])
        amplitude[amplitude == 0] = 1e-8
        spectra[second] = np.log(amplitude)
    return spectra


def ours(path: Path, threads: int, span: features.Span | None = None) -> np.ndarray:
    signal = open_edf(path)
    span = span or (0, int(signal.seconds))
    spectra, at = np.empty((span[1], len(CHANNELS), features.BINS), np.float32), 0
    for piece in features.stream(signal, derive(signal.channels, CHANNELS), [span], threads):
        spectra[at : at + len(piece)] = piece
        at += len(piece)
    return spectra


def timed(repeats: int, function: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function(*arguments)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=3600, help="the recording's length")
    parser.add_argument("--repeats", type=int, default=5, help="the median is reported")
    parser.add_argument("--json", action="store_true", help="end with a line of JSON")
    arguments = parser.parse_args()
    results: dict[str, object] = {}
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        write_recording(path := Path(folder, "recording.edf"), arguments.seconds)
        difference = float(np.median(np.abs(ours(path, 1) - baseline(path, 1))))
        for name, threads in (("one_thread", 1), ("all_cores", features.thread_count())):
            theirs, own = (timed(arguments.repeats, f, path, threads) for f in (baseline, ours))
            results[name] = {
                "threads": threads,
                "baseline_seconds": theirs,
                "eegjax_seconds": own,
                "speedup": theirs / own,
            }
            print(f"{threads} thread(s): {theirs:.3f} s against {own:.3f} s, {theirs / own:.1f}x")
        clip = timed(arguments.repeats, ours, path, 1, (0, 12))
    print(f"One 12-s clip: {clip * 1000:.1f} ms. Median difference of features: {difference:.1e}")
    if arguments.json:
        print(json.dumps(results | {"clip_seconds": clip, "median_difference": difference}))


if __name__ == "__main__":
    main()
