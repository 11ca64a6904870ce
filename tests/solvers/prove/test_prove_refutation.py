"""One deadline's search gives a proof that holds, or a schedule, and always the same one."""

import random
from hashlib import blake2b

import pytest
from hypothesis import assume, given, settings
from support import ROOT, brute_force, instances

from mrcpsp_bench import Activity, Instance, Mode, Resource, read_instance, verify
from mrcpsp_bench.formats.proofs import format_proof
from mrcpsp_bench.model.checking.proof_checker import check_proof
from mrcpsp_bench.solvers.prove import relaxation
from mrcpsp_bench.solvers.prove.refutation import Refutation, refute
from mrcpsp_bench.solvers.prove.relaxation import pack_by_duration
from mrcpsp_bench.solvers.prove.tuning import Tuning

HOUSE = read_instance(ROOT / "examples" / "house.csv")


@settings(max_examples=150)
@given(instances(most=4, longest=(3, 12, 90)))
@pytest.mark.parametrize("most_times", [2000, 7])
def test_a_proof_holds_and_fits_its_count_of_bytes_in_any_unit_of_time(most_times, instance):
    assume(optimum := brute_force(instance))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "_MOST_TIMES", most_times)
        for deadline in optimum * 2 // 3, optimum - 1, optimum:
            search = refute(pack_by_duration(instance), deadline, 3000)
            if search.proof:
                assert deadline < check_proof(instance, search.proof) <= optimum
                assert len(format_proof(search.proof)) <= search.writer.bytes


def test_a_deadline_that_can_be_met_ends_with_a_schedule():
    search = refute(pack_by_duration(HOUSE), 25, 10**6)
    assert search.proof is None
    assert verify(HOUSE, search.schedule).valid and search.schedule.makespan == 25


def test_a_search_ends_at_its_limit_on_size():
    search = Refutation(pack_by_duration(HOUSE), 24, most_bytes=300)
    while search.advance():
        pass
    assert (search.proof, search.obstacle) == (None, "the next proof would be too large")


def test_every_machine_and_back_end_finds_the_same_proof():
    """If this changes, the claims in results/records/bounds.tsv need other numbers of steps."""
    rng = random.Random(1)
    resources = Resource("R", 11), Resource("S", 11), Resource("N", budget=65)
    activities = [
        Activity(
            at,
            [
                Mode(k, k + rng.randint(0, 5), [rng.randint(1, 11 - 2 * k) for _ in "RSN"])
                for k in (1, 2, 3)
            ],
            [later for later in range(at + 1, 20) if rng.random() < 0.15],
        )
        for at in range(20)
    ]
    instance = Instance(activities, resources)
    search = refute(pack_by_duration(instance), 19, 10**5, Tuning())
    text = format_proof(search.proof)
    assert check_proof(instance, search.proof) == 20 and search.progress == 1
    assert '"modes"' in text and '"starts_by"' in text
    assert search.steps == 1751
    assert blake2b(text.encode(), digest_size=8).hexdigest() == "2dec0c0b60c36484"
