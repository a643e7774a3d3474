"""docs/tutorials/penalty.md, followed with an installed package far from this checkout."""

import csv
import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.plugged import COMMANDS, TINY, as_flags, write_files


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
    eegjax = site / "bin/eegjax"
    python(eegjax, *COMMANDS["simulate"], "--patients=12", "--seconds=64", **installed)
    at_once = {"method.penalty.warmup": 0.0, "method.penalty.ceiling": 0.0}  # in two steps
    small = ["--plugin=per_second.py", *as_flags(TINY | at_once | {"model.name": "per_second"})]
    python(eegjax, *COMMANDS["sweep"], *small, "--seeds=0", **installed)

    folder = tmp_path / "runs/ablation"
    rows = json.loads((folder / "sweep.json").read_text())["rows"]
    assert [row["baseline"] for row in rows] == [4, 4, 4, 4, None] and rows[4]["label"] == "ERM"
    with (folder / "table.csv").open(newline="") as file:
        shares = {row["variant"]: row["penalty_share"] for row in csv.DictReader(file)}
    assert float(shares["Risk gap"]) > 0 == float(shares["No penalty"] or 0)
    assert shares["Random environments"] != shares["Risk gap"]
    assert all(label in (folder / "table.tex").read_text() for label in shares)
