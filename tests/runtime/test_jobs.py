"""Joining a job, with stand-ins for JAX's cluster and its devices. Nothing opens a socket."""

import os
import types
from pathlib import Path

import jax
import numpy as np
import pytest
from etils import epath

import eegjax
from eegjax import storage
from eegjax.config import validate
from eegjax.errors import StoppedError
from eegjax.runs.folder import RunFolder
from eegjax.runtime import devices, hardware, hosts
from eegjax.runtime.hardware import Hardware

GPUS, CPU = Hardware("gpu", "A100", 8, 2), Hardware("cpu", "cpu", 2, 1)


@pytest.fixture
def job(monkeypatch):
    """What JAX is told, by the name of its option or argument."""
    told = {"jax_compilation_cache_dir": "shared or not", "jax_platforms": None}
    config = types.SimpleNamespace(values=told, update=told.__setitem__)
    for name in [*os.environ]:
        if name.startswith(("SLURM_", "CUDA_", "ROCR_", "JAX_COMPILATION", "JAX_LOCAL")):
            monkeypatch.delenv(name)
    distributed = types.SimpleNamespace(initialize=lambda *_, **options: told.update(options))
    stand_in = types.SimpleNamespace(config=config, distributed=distributed, process_index=int)
    monkeypatch.setattr(devices, "jax", stand_in)
    monkeypatch.setattr(hardware, "jax", stand_in)
    monkeypatch.setattr(hardware, "found", lambda: GPUS)
    return told


@pytest.mark.parametrize(("tasks", "ids"), [("2", [0, 1, 2, 3]), ("8", None)])
def test_a_task_that_is_alone_on_its_node_takes_every_gpu(job, monkeypatch, tasks, ids):
    monkeypatch.setenv("SLURM_STEP_NUM_NODES", "2")
    monkeypatch.setenv("SLURM_NTASKS", tasks)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,5,6,7")
    devices.join_job(None, None, None)
    assert job.get("local_device_ids") == ids


@pytest.mark.parametrize(
    ("platform", "chosen", "kept"), [("gpu", "", False), ("gpu", "x", True), ("tpu", "", True)]
)
def test_gpu_hosts_use_only_a_compilation_cache_that_the_user_chose(
    job, monkeypatch, platform, chosen, kept
):
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", chosen)
    monkeypatch.setattr(hardware, "found", lambda: GPUS._replace(platform=platform))
    devices.join_job("127.0.0.1:1", 2, 0)
    assert bool(job["jax_compilation_cache_dir"]) == kept


def test_a_compilation_cache_under_gs_stays_local(job):
    job["jax_compilation_cache_dir"] = None
    devices.keep_programs(Path("/gs/me"))
    assert os.path.normpath(str(epath.Path(job["jax_compilation_cache_dir"]))) == "/gs/me/compiled"


@pytest.mark.parametrize(
    ("plugin", "visible", "platforms", "words"),
    [
        (True, "", None, "driver"),
        (False, "0", None, "[cuda]"),
        (False, "", None, ""),
        (True, "0", "cpu", ""),
    ],
)
def test_a_fall_back_to_the_cpu_is_told(
    job, monkeypatch, caplog, plugin, visible, platforms, words
):
    job["jax_platforms"] = platforms
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    monkeypatch.setattr(hardware, "has_accelerator_plugin", lambda: plugin)
    monkeypatch.setattr(hardware, "found", lambda: CPU)
    hardware.warn_of_fallback()
    assert words in caplog.text and bool(words) == bool(caplog.text)


def test_idle_devices_are_told(job, caplog):
    hardware.warn_of_idle(8, 40)
    assert not caplog.text
    hardware.warn_of_idle(6, 12)
    assert "2 of 8 devices will be idle" in caplog.text


def test_a_run_keeps_every_kind_of_hardware_that_trained_it(tmp_path, monkeypatch):
    for own in (GPUS, CPU, GPUS):
        monkeypatch.setattr(hardware, "found", lambda own=own: own)
        RunFolder(tmp_path).begin(validate(eegjax.default_config()), {})
    stored = storage.read_json(tmp_path / "config.json")["devices"]
    assert [Hardware(**own) for own in stored] == [GPUS, CPU]


def test_forty_clips_are_padded_for_sixteen_chips_on_eight_hosts(monkeypatch):
    monkeypatch.setattr(jax, "process_count", lambda: 8)
    rows = []
    for index in range(8):
        monkeypatch.setattr(jax, "process_index", lambda index=index: index)
        rows.append(devices.own_rows(types.SimpleNamespace(size=16), 40))
    assert np.array(rows).ravel().tolist() == [*range(40), *[39] * 8]


def test_a_process_stops_when_another_gives_up_its_share_of_validation(monkeypatch):
    monkeypatch.setattr(jax, "process_count", lambda: 2)
    monkeypatch.setattr(hosts.multihost_utils, "process_allgather", lambda own: np.array([own, -1]))
    with pytest.raises(StoppedError):
        hosts.shared_out(lambda own: own, np.arange(4))
