"""The penalty of docs/how-to/extending.md, swept by an installed package far from this checkout."""

import csv
import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.plugged import COMMANDS, TINY, as_flags, write_files
from tests.shrinking import small_corpus


def test_an_outside_penalty_is_swept_against_erm(tmp_path):
    def python(*arguments, **variables):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    site, checkout = tmp_path / "site", Path(__file__).parents[1]
    offline = ["--no-build-isolation"] if importlib.util.find_spec("hatchling") else []
    python("-m", "pip", "wheel", "--no-deps", *offline, "--wheel-dir=dist", checkout)
    (wheel,) = tmp_path.glob("dist/*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "-t", site, wheel)
    installed = {"PYTHONPATH": str(site), "JAX_NUM_CPU_DEVICES": "2"}  # so that it is sharded
    assert str(site) in python("-c", "import eegjax; print(eegjax.__file__)", **installed)

    write_files(tmp_path)
    small_corpus(tmp_path / "DIR", "detect")
    (sweep,) = (command for command in COMMANDS if command[0] == "sweep")
    small = ["--plugin=per_second.py", *as_flags(TINY | {"model.name": "per_second"})]
    python(site / "bin/eegjax", *sweep, *small, "--seeds=0", **installed)

    folder = tmp_path / "runs/gap_study"
    rows = json.loads((folder / "sweep.json").read_text())["rows"]
    assert [row["baseline"] for row in rows] == [2, 2, None] and rows[2]["label"] == "ERM"
    light, heavy = (
        json.loads((folder / "points" / row["points"][0]["key"] / "metrics.jsonl").read_text())
        for row in rows[:2]
    )
    assert 0 < light["penalty_share"] < heavy["penalty_share"]
    assert len(list(csv.DictReader((folder / "table.csv").read_text().splitlines()))) == 3
