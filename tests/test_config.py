import pytest

from eegjax import UserError, config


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
