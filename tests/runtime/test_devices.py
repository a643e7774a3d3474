"""Several devices and several processes against one device. Every socket is on loopback."""

import csv
import ipaddress
import os
import platform
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import eegjax
from tests.builders import tiny_config, tiny_flags

CHANGES = {
    "detect_stirm_robust": {"model__dropout": 0.2, "method__groups": 2, "train__epochs": 3},
    "detect_pinvcrl": {"method__rounds": 2, "method__inner_steps": 3, "method__mlp_epochs": 1},
}
SHORT = {"train__steps_per_epoch": 12}
# Saving at every step slows a run enough for a signal to arrive in the middle of a stage.
SLOWLY = "--config.train.checkpoint_every_seconds=0"


def launch(name, root, workdir, devices, *flags):
    own = [*tiny_flags(name, root, **CHANGES[name], **SHORT), f"--workdir={workdir}", *flags]
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": str(devices), "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-m", "eegjax.launch", *own]
    return subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)


def launch_pair(name, root, workdir, *flags, devices=1):
    # Gloo listens on the address of the host's own name.
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        pytest.skip("this host's name is not a loopback address")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        job = [f"--coordinator=127.0.0.1:{probe.getsockname()[1]}", "--processes=2"]
    # The second process's folder shows whether it writes anything.
    folders = (workdir, workdir.with_name("unused"))
    return [
        launch(name, root, folders[i], devices, *flags, *job, f"--process={i}") for i in range(2)
    ]


def finish(processes, code):
    try:
        errors = [process.communicate(timeout=300)[1] for process in processes]
    finally:
        for process in processes:
            process.kill()
    assert [process.returncode for process in processes] == [code] * len(processes), errors


def scores(folder):
    with (folder / "predictions.csv").open(newline="") as file:
        return np.array([float(row["p_seizure"]) for row in csv.DictReader(file)])


def on_one_device(name, root, folder):
    eegjax.train(tiny_config(name, root, **CHANGES[name], **SHORT), folder)
    assert scores(folder).std() > 1e-3
    return scores(folder)


def test_a_run_stopped_on_two_processes_ends_on_four_devices_like_one_device(tusz, tmp_path):
    name, run = "detect_stirm_robust", tmp_path / "run"
    pair = launch_pair(name, tusz, run, SLOWLY, devices=3)  # 8 clips are padded for 6 devices
    while not (run / "metrics.jsonl").exists() and all(p.poll() is None for p in pair):
        time.sleep(0.005)
    pair[1].terminate()
    finish(pair, 143)
    assert not (run / "results.json").exists() and not (tmp_path / "unused").exists()
    finish([launch(name, tusz, run, 4)], 0)
    np.testing.assert_allclose(scores(run), on_one_device(name, tusz, tmp_path / "one"), atol=1e-5)


def test_a_staged_run_begun_on_four_devices_ends_on_two_processes_like_one_device(tusz, tmp_path):
    name, run = "detect_pinvcrl", tmp_path / "run"
    first = launch(name, tusz, run, 4, SLOWLY)
    while not (run / "metrics.jsonl").exists() and first.poll() is None:
        time.sleep(0.005)
    first.terminate()
    finish([first], 143)
    finish(launch_pair(name, tusz, run), 0)
    np.testing.assert_allclose(scores(run), on_one_device(name, tusz, tmp_path / "one"), atol=1e-5)


LARGE_STEPS = """
import resource, sys, pathlib, jax
from eegjax.training import devices

devices.configure(pathlib.Path(sys.argv[1]))
step = jax.jit(lambda x: jax.lax.optimization_barrier(x[:, None] * x).sum(axis=1))
x = devices.divided(devices.mesh_for(2), jax.numpy.ones(7000))  # 98 MB of products a device
for _ in range(8):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    step(x).block_until_ready()
    print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the settings are glibc's")
def test_a_large_step_reuses_the_memory_of_the_one_before(tmp_path):
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "2", "JAX_PLATFORMS": "cpu"}
    environment |= {"JAX_DISABLE_MOST_OPTIMIZATIONS": "0", "XLA_FLAGS": ""}  # as users run it
    printed = subprocess.check_output(
        [sys.executable, "-c", LARGE_STEPS, tmp_path], env=environment
    )
    assert np.median(np.array(printed.split(), int)) < 1000  # of 48,000 pages
