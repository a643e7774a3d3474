from eegjax.data.splits.patient_groups import GROUPS
from eegjax.simulator import Simulation
from eegjax.simulator.segments import plan_segments


def categories(layout):
    has = {}
    for segment in plan_segments(Simulation(layout, patients=18), 0):
        has.setdefault(segment.patient, set()).add(segment.category)
    return has


def test_uneven_patients_lack_what_the_real_ones_lack():
    has = categories("mayo_uneven")
    assert has[8] == {"pathology"} and has[21] == {"pathology", "noise", "powerline"}
    assert has[7] == {"physiology"} and has[6] == {"noise", "powerline"} and len(has[2]) == 4
    # As in the real corpus, one patient of each group has all of its pathology.
    assert [sum("pathology" in has[own] for own in group) for group in GROUPS["mayo"]] == [1] * 6
    assert {len(own) for own in categories("mayo").values()} == {4}
