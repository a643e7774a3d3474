import pytest

import eegjax
from eegjax import UserError, cli, config
from eegjax.options import flattened
from eegjax.runs.registry import REGISTRIES


def test_a_typo_in_a_file_is_reported_with_its_line(tmp_path):
    lines = [
        "import eegjax",
        "def get_config():",
        " c = eegjax.default_config()",
        " c.train.epoch = 1",
    ]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    with pytest.raises(UserError, match=r"(?s)line 4.*epochs"):
        config.load_config(tmp_path / "mine.py")


def test_a_new_method_brings_its_own_keys():
    stirm = config.override(config.default_config(), {"method.name": "stirm", "method.groups": 8})
    assert (stirm.method.groups, stirm.method.alpha) == (8, 0.1)
    stirm.method.name = "erm"
    assert config.validate(stirm).to_dict()["method"] == {"name": "erm"}


def test_channels_can_be_a_list():
    own = config.default_config()
    own.data.channels = ["C3", "C4"]
    assert config.validate(own).data.channels == ("C3", "C4")


def test_the_command_lists_the_configs_and_shows_the_keys_of_one(capsys):
    assert cli.main(["configs"]) == 0
    listed = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert listed.keys() == config.shipped_configs().keys() > {"demo", "sweeps/penalties"}
    assert cli.main(["configs", "demo", "--config.method.name=fishr"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "model.graph = 'distance' what the edges come from (correlation, distance)" in shown
    assert "method.weight = 1000.0 the penalty's weight" in shown  # as its base class has it
    assert "method.alpha" not in shown
    assert cli.main(["configs", "dem"]) == 2 and "Did you mean demo?" in capsys.readouterr().err


def test_every_key_has_a_meaning():
    plain = config.default_config(simulated=True)
    choices = [
        {f"{section}.name": n} for section in ("model", "method") for n in REGISTRIES[section]
    ]
    for own in (config.override(plain, changes) for changes in choices):
        meanings = config.meanings_of(own)
        # Without a comment, there is nothing before a key's choices.
        assert not [key for key, _ in flattened(own.to_dict()) if meanings[key][:1] in ("", "(")]


def test_a_mapping_file_is_found_again_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = eegjax.override(eegjax.default_config(), {"data.labels": "crisi=seizure,words.csv"})
    labels = eegjax.config.validate(own).data.labels
    assert labels == ("crisi=seizure", str(tmp_path.resolve() / "words.csv"))
