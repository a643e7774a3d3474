import pytest

from eegjax import UserError
from eegjax.corpora.formats import read_corpus
from eegjax.data.settings import DataSettings
from eegjax.options import parse
from tests.builders import write_edf


def test_renamed_channels_keep_their_seizures_and_regions(tmp_path):
    write_edf(tmp_path / "a.edf", labels=["In 1", "C4 [x]", "EKG"])
    write_edf(tmp_path / "b.edf")
    (tmp_path / "labels.csv").write_text("file,onset,end,label,channel\na,1,5,sz,In 1\nb,,,,")
    (tmp_path / "a_channels.csv").write_text("name,region\nIn 1,motor")
    reading = DataSettings(rename="in 1=C3,* [x]=EEG *").reading()
    first, second = read_corpus(tmp_path, reading=reading).recordings
    assert first.signal.channels == ("C3", "EEG C4", "EKG")
    assert (first.events[0].channels, first.regions) == (("C3",), {"C3": "motor"})
    assert not first.warnings and "matches none" in second.warnings[0]


@pytest.mark.parametrize("entry", ["C3", "C3=", "a=*", "*a*=b"])
def test_a_bad_entry_is_named(entry):
    with pytest.raises(UserError, match="OLD=NEW"):
        parse(DataSettings, {"rename": entry}, "data")
