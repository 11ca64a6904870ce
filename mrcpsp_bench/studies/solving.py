"""Run one solver on one instance file, as the command `solve` does."""

import logging
from pathlib import Path

from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode, read_bytes
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Result
from mrcpsp_bench.running.external.programs import InstanceFile
from mrcpsp_bench.running.solving import BudgetedSolver, load_solvers
from mrcpsp_bench.studies.config import SolveConfig

_log = logging.getLogger(__name__)


def solve_file(path: Path, config: SolveConfig) -> tuple[Instance, Result]:
    """Solve the instance in a file, and return it with the result. A program's log is shown."""
    file = InstanceFile(path.suffix, read_bytes(path))
    instance = parse_instance(decode(str(path), file.content), warn=True)
    (spec,) = load_solvers([config.solver])
    budget = spec.budget(config.schedules, config.seconds)
    solver = BudgetedSolver(spec, budget, config.timeout, config.memory)
    outcome = solver.solve_outside_batch(instance, config.seed, file)
    if outcome.log.strip():
        _log.info(outcome.log.rstrip())
    return instance, outcome.result
