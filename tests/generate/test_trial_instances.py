from mrcpsp_bench import generate_instance


def test_measures_cover_the_papers_ranges():
    drawn = [generate_instance(30, trial=trial) for trial in range(1, 201)]
    activities = [activity for instance in drawn for activity in instance.activities]
    modes = [mode for activity in activities for mode in activity.modes]
    assert {len(activity.modes) for activity in activities} == {2, 3, 4}
    assert {mode.duration for mode in modes} == set(range(5, 11))
    assert {demand for mode in modes for demand in mode.demands} == set(range(6))
    assert {tuple(i.capacities.values()) for i in drawn} == {(q,) * 4 for q in range(7, 17)}
    assert len({instance.successors for instance in drawn}) == 1
    assert generate_instance(30, network=2).successors != drawn[0].successors
