"""The job files, with stand-ins for Slurm, gcloud and eegjax that record how they were called."""

import fcntl
import os
import subprocess
from pathlib import Path

import pytest

LAUNCH = Path(__file__).parents[1] / "launch"
ODD = "--config.data.root=my data; $(touch x)"
RECORD = 'printf "%s\\n" "$(basename "$0")" "$@" >> "$CALLS"'
STAND_INS = {
    "srun": 'shift; SLURM_PROCID=1 SLURM_NTASKS=2 "$@"',
    "scontrol": f'if [ "$1" = show ]; then printf "node1\\nnode2\\n"; else {RECORD}; fi',
    "eegjax": f'{RECORD}; echo training; exit "$STATUS"',
    # As after a dropped connection, each remote command is run again.
    "gcloud": 'if [ "$4" = scp ]; then cp "$5" .; else c=${8#--command=}; bash -c "$c" && '
    'flock -w 20 eegjax.lock true && bash -c "$c"; fi',
    "python3": 'if [ "$3" = wheel ]; then touch "$7/eegjax.whl"; '
    "else mkdir -p eegjax-uv/bin; cp bin/uv eegjax-uv/bin; fi",
    "uv": 'echo "$@" >> installed; mkdir -p eegjax-env/bin; cp bin/eegjax eegjax-env/bin',
}
SLURM = {"JOB_ID": 7, "JOB_NODELIST": "node[1-2]", "CPUS_PER_TASK": 1}
SLURM |= {"ARRAY_JOB_ID": 5, "ARRAY_TASK_ID": 3, "ARRAY_TASK_MIN": 1, "ARRAY_TASK_COUNT": 4}


def calls(folder, script, *arguments, status=0):
    (folder / "bin").mkdir()
    for name, body in STAND_INS.items():
        (folder / "bin" / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (folder / "bin" / name).chmod(0o755)
    environment = {f"SLURM_{name}": str(value) for name, value in SLURM.items()} | {
        "PATH": f"{folder / 'bin'}:{os.environ['PATH']}",
        "CALLS": str(folder / "calls"),
        "STATUS": str(status),
    }
    done = subprocess.run(["bash", LAUNCH / script, *arguments], cwd=folder, env=environment)
    assert done.returncode == status
    return (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []


@pytest.mark.parametrize("status", [0, 2, 143])
@pytest.mark.parametrize(
    ("script", "command", "job"),
    [
        ("single_node.sbatch", "train", "7"),
        ("multi_node.sbatch", "train --process=1 --processes=2 --coordinator=node1:20007", "7"),
        ("sweep_array.sbatch", "sweep --shard=2/4", "5_3"),
    ],
)
def test_flags_arrive_whole_and_only_a_stopped_job_is_requeued(
    tmp_path, script, command, job, status
):
    requeue = ["scontrol", "requeue", job] if status == 143 else []
    assert calls(tmp_path, script, ODD, status=status) == [
        "eegjax",
        *command.split(),
        ODD,
        *requeue,
    ]


def test_a_tpu_host_installs_and_starts_one_logged_trainer_with_its_flags_whole(tmp_path):
    expected = ["eegjax", "train", "--distributed", ODD]
    assert calls(tmp_path, "tpu_vm.sh", "name", "zone", ODD) == expected
    assert "--python 3.12" in (tmp_path / "installed").read_text()
    assert (tmp_path / "eegjax.log").read_text() == "training\n"


def test_a_tpu_host_that_is_training_is_left_alone(tmp_path):
    with (tmp_path / "eegjax.lock").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert not calls(tmp_path, "tpu_vm.sh", "name", "zone", ODD, status=1)
    assert not (tmp_path / "installed").exists()
