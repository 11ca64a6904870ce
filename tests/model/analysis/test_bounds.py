from operator import le

from hypothesis import given, settings
from support import EXAMPLE, brute_force, instances

from mrcpsp_bench import (
    Activity,
    Instance,
    Mode,
    Resource,
    read_instance,
)
from mrcpsp_bench.model.analysis.bounds import (
    bounds,
    budgets_conflict,
    drop_over_budget_modes,
    fitting_modes,
)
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


@given(instances())
def test_the_efficient_modes_are_those_that_no_other_dominates(instance):
    if bounds(instance).lower is None:
        return
    usable = fitting_modes(instance)
    drop_over_budget_modes(instance, usable)
    kept, binding = efficient_modes(instance)

    def needs(mode):
        return (mode.duration, *[mode.demands[k] for k in [*instance.capacities, *binding]])

    for choices, efficient in zip(usable, kept, strict=True):
        distinct = set(map(needs, choices))
        best = [a for a in distinct if not any(b != a and all(map(le, b, a)) for b in distinct)]
        assert list(map(needs, efficient)) == sorted(best)
