from hypothesis import given, settings
from support import EXAMPLE, brute_force, instances

from mrcpsp_bench import (
    Activity,
    Instance,
    Mode,
    Resource,
    read_instance,
)
from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict
from mrcpsp_bench.model.analysis.reduction import efficient_modes


def test_the_example_has_a_critical_path_of_11():
    assert bounds(read_instance(EXAMPLE))[:3] == (11, 30, 11)


def test_budgets_that_conflict_only_together_are_proved_to():
    modes = (Mode(1, 1, (2, 0)), Mode(2, 1, (0, 2)))
    activities = tuple(Activity(number, modes) for number in range(3))

    def with_budgets(first, second):
        return Instance(activities, (Resource("A", budget=first), Resource("B", budget=second)))

    assert bounds(with_budgets(3, 3)).lower == 1
    assert "A, B together" in budgets_conflict(with_budgets(3, 3))
    assert budgets_conflict(with_budgets(4, 3)) is None


@settings(max_examples=80)
@given(instances(most=4))
def test_bounds_proofs_and_reductions_agree_with_brute_force(instance):
    optimum, known = brute_force(instance), bounds(instance)
    assert (known.lower is None or bool(budgets_conflict(instance))) == (optimum is None)
    if optimum is not None:
        assert known.critical_path <= known.lower <= optimum <= known.horizon
        modes, _ = efficient_modes(instance)
        kept = [a._replace(modes=tuple(m)) for a, m in zip(instance.activities, modes, strict=True)]
        assert brute_force(Instance(tuple(kept), instance.resources)) == optimum
