from mrcpsp_bench import Budget, Instance, generate_instance
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.running.loading import load
from mrcpsp_bench.running.solver_spec import parse_solver

INSTANCE = generate_instance(60, 1.5)


def test_an_equal_instance_has_its_improvements_stamped():
    """Packings are cached by value, so the search knows the copy by the first one's identity."""
    copy, meter = Instance(INSTANCE.activities, INSTANCE.resources), Meter()
    solver, meter.instance = load(parse_solver("random")), copy
    solver(INSTANCE, Budget(50), 1)
    with metered(meter):
        result = solver(copy, Budget(50), 1)
        solver(generate_instance(5, 1.2), Budget(50), 1)  # A subproblem's makespan is left out.
    assert [step.makespan for step in meter.trace] == [step.makespan for step in result.trace]
