import json

import numpy as np

from eegjax import config
from eegjax.cli import main
from eegjax.training.plan import make_plan
from tests.builders import CHANNELS, noise, tiny_config, write_bids


def test_copies_are_told_by_inspect_and_before_training(tmp_path, capsys):
    first, second, third = (noise(3, 6000, seed) for seed in range(3))
    first[:, :2] = -200, 200  # gives the two files one scale
    third[:, :2000] = first[:, :2000]  # as after a calibration signal
    paused = [own * (abs(np.arange(6000) - 3000) > 1000) for own in (first, second)]
    rows = [(3, 6, "sz")]
    for patient, samples in zip("abcde", [first, second, third, *paused], strict=True):
        write_bids(tmp_path, patient, rows, samples=samples)
    write_bids(tmp_path, "f", rows, samples=first[::-1], labels=CHANNELS[::-1])
    write_bids(tmp_path, "b", rows, run=2, samples=second)
    assert main(["inspect", str(tmp_path), "--json"]) == 0
    across, within = json.loads(capsys.readouterr().out)["warnings"]
    assert "different patients ('a', 'f')" in across and "sub-f_run-1" in across
    assert "sub-b_run-2" in within and "more than once" in within
    plan = make_plan(config.validate(tiny_config("detect_dist_dcrnn", tmp_path)))
    assert plan.warnings == [across, within]
