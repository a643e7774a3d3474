"""What a command does before it imports JAX."""

import subprocess
import sys
from pathlib import Path

import pytest

from eegjax import config
from eegjax.cli import main, train

MAIN = "import sys, eegjax.cli; print(eegjax.cli.main(sys.argv[1:]), 'jax' in sys.modules)"


@pytest.mark.parametrize(
    ("flags", "message"), [([], "data.root is not set"), (["--config.data.root=no"], "no folder")]
)
def test_a_missing_corpus_is_told_without_jax(tmp_path, flags, message):
    command = [sys.executable, "-c", MAIN, "train", "--config=tusz_stirm", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2 False\n" and message in done.stderr


def test_only_configs_that_have_no_corpus_are_refused_unread(tmp_path):
    for name, path in config.shipped_configs().items():
        if "/" not in name:
            own = config.load_config(path)
            needs = not own.data.root and "simulate" not in own
            assert train._needs_root(Path(name)) == train._needs_root(path) == needs, name
    (tmp_path / "tusz_stirm.py").touch()
    assert not train._needs_root(tmp_path / "tusz_stirm.py")


def test_a_run_that_exists_is_looked_at_before_its_corpus(tmp_path, capsys):
    (tmp_path / "results.json").touch()
    assert main(["train", "--config=tusz_stirm", "--config.data.root=no", f"--workdir={tmp_path}"])
    assert "would overwrite" in capsys.readouterr().err
