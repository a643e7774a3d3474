"""What a command does before it imports JAX, and what it never imports."""

import subprocess
import sys
from pathlib import Path

import pytest

from eegjax import config
from eegjax.cli import main
from eegjax.cli.missing_corpus import needs_root
from eegjax.data.channels.electrodes import TEN_TWENTY
from tests.builders import write_edf

MAIN = "import sys, eegjax.cli; print(eegjax.cli.main(sys.argv[1:]), 'jax' in sys.modules)"


OWN = """import eegjax
def get_config():
    config = eegjax.load_config("detect_stirm_robust")
    return eegjax.override(config, {"seed": 1})
"""


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--config=tusz_stirm"], "data.root is not set"),
        (["--config=own.py"], "data.root is not set"),
        (["--config=tusz_stirm", "--config.data.root=no"], "no folder"),
    ],
)
def test_a_missing_corpus_is_told_without_jax(tmp_path, flags, message):
    (tmp_path / "own.py").write_text(OWN)
    command = [sys.executable, "-c", MAIN, "train", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2 False\n" and message in done.stderr


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"seed": 1', '"data.root": "here"'),
        ("detect_stirm_robust", "demo"),
        ('"detect_stirm_robust"', "NAME"),
        ('load_config("detect_stirm_robust")', 'default_config("erm", "dcrnn", True)'),
        ('{"seed": 1}', 'eval(open("keys").read())'),
        ("import eegjax", "import eegjax, site_paths"),
        ("import eegjax", "from . import eegjax"),
        ("detect_stirm_robust", "own.py"),
        ("def ", "de "),
    ],
)
def test_a_config_that_may_give_a_corpus_is_left_to_be_run(tmp_path, monkeypatch, old, new):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(OWN.replace(old, new))
    assert not needs_root(Path("own.py"))


def test_predicting_imports_nothing_that_only_other_work_needs(tmp_path):
    code = "import sys, eegjax.cli; eegjax.cli.main(); print(*sys.modules)"
    path, out = write_edf(tmp_path / "a.edf", labels=TEN_TWENTY, seconds=14), tmp_path / "out"
    command = [sys.executable, "-c", code, "predict", "builtin:scalp", path, "--out", out]
    imported = set(subprocess.check_output(command, text=True).split())
    slow = "orbax.checkpoint sklearn mne pandas scipy.signal scipy.stats matplotlib.pyplot"
    assert (out / "a.html").exists() and not imported & {*slow.split(), "eegjax.training"}


def test_only_configs_that_have_no_corpus_are_refused_unread(tmp_path):
    for name, path in config.shipped_configs().items():
        if "/" not in name:
            own = config.load_config(path)
            needs = not own.data.root and "simulate" not in own
            assert needs_root(Path(name)) == needs_root(path) == needs, name
    (tmp_path / "tusz_stirm.py").touch()
    assert not needs_root(tmp_path / "tusz_stirm.py")


def test_a_run_that_exists_is_looked_at_before_its_corpus(tmp_path, capsys):
    (tmp_path / "results.json").touch()
    assert main(["train", "--config=tusz_stirm", "--config.data.root=no", f"--workdir={tmp_path}"])
    assert "would overwrite" in capsys.readouterr().err
