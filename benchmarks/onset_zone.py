"""Whether `eegjax predict` ranks the planted onset zone first, on simulated SEEG.

python benchmarks/onset_zone.py [--workdir DIR]

detect_ppi is trained on eight simulated patients, and predicts the recordings of four others.
"""

import argparse
from pathlib import Path

import numpy as np

import eegjax
from eegjax import storage
from eegjax.corpora import text
from eegjax.corpora.formats import read_corpus
from eegjax.runtime import devices
from eegjax.simulator import Simulation, simulate

CHANGES = {"data.rate": 250, "data.notch": 50.0, "split.test": 1 / 3, "split.validation": 0.0}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--workdir", type=Path, default="runs/onset_zone")
    workdir = parser.parse_args().workdir
    devices.configure(storage.cache_folder())
    if not (corpus := workdir / "corpus").exists():
        simulate(corpus, Simulation(layout="seeg", patients=12), 0)
    config = eegjax.override(eegjax.load_config("detect_ppi"), CHANGES | {"data.root": str(corpus)})
    test = eegjax.train(config, workdir / "run")["test"]
    print(f"Segment AUROC {test['segments']['auroc']:.3f}, F1 {test['segments']['f1']:.3f}")
    predictor, rows = eegjax.load(workdir / "run"), []
    for recording in read_corpus(corpus).recordings:
        if recording.patient in test["patients"] and recording.events:
            (table,) = recording.signal.path.parent.glob("*_electrodes.tsv")
            zone = {row["name"] for row in text.read_table(table, ["name"]) if row["soz"] == "1"}
            ranking = [own.channel for own in predictor.predict(recording.signal.path).ranking]
            print(f"{recording.name}: zone {sorted(zone)}, ranked {ranking[:5]}")
            found = len(zone.intersection(ranking[: len(zone)])) / len(zone)
            chance = len(zone) / len(recording.signal.channels)
            rows.append((not zone.isdisjoint(ranking[:1]), found, chance))
    first, found, chance = np.mean(rows, axis=0)
    print(
        f"Of {len(rows)} recordings with seizures, a zone contact comes first in {first:.0%}. "
        f"Of as many first contacts as the zone has, {found:.0%} are; chance is {chance:.0%}."
    )


if __name__ == "__main__":
    main()
