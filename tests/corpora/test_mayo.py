import shutil

import numpy as np
import scipy.io

from eegjax.corpora import mayo
from eegjax.corpora.formats import read_corpus
from eegjax.data.channels.derivation import choose_channels
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import prepare_clips
from eegjax.data.clips.tasks import DETECTION_CLASSES
from eegjax.data.settings import DataSettings
from tests.builders import noise, write_edf

HEADER = "index,anatomy,category_id,channel,institution,patient_id,segment_id,soz,category_name\n"


def test_real_segments(real_data):
    for path in (real_data / "formats" / "mayo-fnusa").glob("*.mat"):
        assert mayo.read_segment(path).shape == (15_000,)


def test_segments_become_clips_of_their_contact_in_file_order(tmp_path):
    rows = {
        "FNUSA": ["0,wm,2,B3,fnusa,0,y2,1,pathology", "1,wm,1,B4,fnusa,0,y1,0,noise",
                  "2,wm,0,B3,fnusa,0,y0,1,powerline_50hz", "3,wm,2,B3,fnusa,0,y9,1,pathology"],
        "MAYO": ["0,,3,B3,mayo,0,x0,0,physiology"],
    }  # fmt: skip
    time = np.arange(15_000) / 5000
    for site, names in (("FNUSA", ["y0", "y1", "y2"]), ("MAYO", ["x0"])):
        (folder := tmp_path / f"DATASET_{site}").mkdir()
        table = (folder if site == "FNUSA" else tmp_path) / "segments.csv"
        table.write_text(HEADER + "\n".join(rows[site]))
        for name in names:
            tone = np.sin(2 * np.pi * (10 + int(name[1])) * time)
            scipy.io.savemat(folder / f"{name}.mat", {"data": tone[None].astype(np.float32)})
    corpus = read_corpus(tmp_path)
    form = ClipFormat(
        "detection", DETECTION_CLASSES, choose_channels("common", corpus.recordings), 3
    )
    clips = prepare_clips(corpus, form, DataSettings())
    assert clips.patient.tolist() == ["fnusa-0"] * 3 + ["mayo-0"]
    assert clips.label.tolist() == [1, 0, 0, 0] and clips.account.lost_seizures == 1
    assert [clips.features(index)[1, 0].argmax() for index in range(4)] == [12, 10, 11, 10]
    assert corpus.recordings[0].attributes == {
        "hospital": "fnusa",
        "contact": "B3",
        "anatomy": "wm",
        "soz": "1",
    }
    assert "anatomy" not in corpus.recordings[2].attributes
    assert [item.regions for item in corpus.recordings] == [{"contact": "wm"}] * 2 + [{}]


def test_the_bids_release(real_data, tmp_path):
    samples = noise(1, 100 * 3000)
    path = write_edf(tmp_path / "sub-00/ieeg/sub-00_task-a_ieeg.edf", samples, ["iEEG"], 100)
    events = real_data / "formats" / "mayo-fnusa" / "fnusa_bids_events_sample.tsv"
    shutil.copy(events, path.with_name("sub-00_task-a_events.tsv"))
    recordings = read_corpus(tmp_path).recordings
    assert sum(item.signal.seconds for item in recordings) == 23 * 3
    assert not any(item.events for item in recordings)
    assert recordings[0].attributes["hospital"] == "fnusa"
    assert recordings[0].attributes["anatomy"] == "gyrus lingualis"
    assert recordings[0].regions == {"contact": "gyrus lingualis"}
    np.testing.assert_allclose(
        recordings[0].signal.read([0], 300, 600), samples[:, 23_400:23_700], atol=0.01
    )
