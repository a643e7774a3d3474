import numpy as np
import pytest
import scipy.io

from eegjax.corpora.formats import read_corpus
from eegjax.data.settings import DataSettings
from tests.builders import write_edf

# Each segment's samples are its place in this list. Contact B has nothing but an artefact.
SEGMENTS = [("A", "noise"), ("A", "pathology"), ("B", "powerline_60hz"), ("A", "physiology")]


def write_mat_files(folder):
    lines = ["channel,category_name,institution,patient_id,segment_id"]
    for index, (contact, category) in enumerate(SEGMENTS):
        lines.append(f"{contact},{category},mayo,0,x{index}")
        scipy.io.savemat(folder / f"x{index}.mat", {"data": np.full((1, 15_000), index)})
    (folder / "segments.csv").write_text("\n".join(lines))


def write_bids_release(folder):
    samples = np.arange(4.0).repeat(300)[None]
    path = write_edf(folder / "sub-00/ieeg/sub-00_task-a_ieeg.edf", samples, ["iEEG"], 100)
    lines = ["onset\tduration\ttrial_type\tsource_channel\tsegment_id"]
    lines += [f"{3 * i}\t3\t{kind}\t{contact}\tx{i}" for i, (contact, kind) in enumerate(SEGMENTS)]
    path.with_name("sub-00_task-a_events.tsv").write_text("\n".join(lines))


@pytest.mark.parametrize("write", [write_mat_files, write_bids_release])
def test_artefacts_are_background_unless_omitted(write, tmp_path):
    write(tmp_path)
    whole = read_corpus(tmp_path, "auto", DataSettings().reading())
    assert [item.signal.seconds for item in whole.recordings] == [9, 3]
    corpus = read_corpus(tmp_path, "auto", DataSettings(artefacts="omit").reading())
    (kept,) = corpus.recordings
    size = round(3 * kept.signal.rate([0]))
    assert kept.signal.read([0], 0, 2 * size)[0, ::size] == pytest.approx([1, 3], abs=0.01)
    assert [(event.onset, event.end) for event in kept.events] == [(0, 3)] and not corpus.skipped
