"""Combine the solvers that a command gives with those of the folder that it extends."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mrcpsp_bench.model.errors import InputError, option, suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.solver_text import solver_identity
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.running.solving import load_solvers
from mrcpsp_bench.store.aligning import is_same, new_solver_labels
from mrcpsp_bench.store.inputs import Inputs, StoredSolver, SweepPoint
from mrcpsp_bench.store.manifest import CODE_CHANGED, CODE_GONE, Manifest
from mrcpsp_bench.studies.comparison.sweeps import Origin, origin_of, sweep_solvers
from mrcpsp_bench.studies.config import CompareConfig

_log = logging.getLogger(__name__)

_FOLDERS_OF_PATHS = re.compile(r"[^\s:,=]*[/\\]")


class Solvers(NamedTuple):
    """The solvers of a comparison, by their labels."""

    stored: dict[str, StoredSolver]  # Every solver as the manifest lists it, the folder's first.
    specs: dict[str, SolverSpec]  # The solvers that can run.
    sweep: dict[str, SweepPoint]
    frozen: dict[str, str]  # For each solver that cannot run, the reason.
    protected: list[str]  # The folder's solvers that the command does not give.


def labels_to_drop(names: Sequence[str], stored: Manifest) -> list[str]:
    """Return the labels that --drop names. A swept solver's name stands for all its variants."""
    inputs = stored.inputs
    labels = []
    for name in map(inputs.label_for, names):
        variants = [label for label, point in inputs.sweep.items() if point.solver == name]
        found = [name] if name in inputs.solvers else variants
        if not found:
            cause = f"the folder has no solver called '{name}'; {suggest(name, inputs.solvers)}"
            if stored.complete:
                raise SettingError("drop", cause)
            # The command may be resuming after it removed the solver.
            _log.warning(f"Warning: {option('drop')}: {cause}")
        labels += found
    return list(dict.fromkeys(labels))


def combine_solvers(config: CompareConfig, folder: Inputs, dropped: Sequence[str]) -> Solvers:
    """Return the folder's solvers without the dropped ones, and then the given ones.

    A --sweep without a --solver applies to those of the folder's solvers that can run.
    """
    stored = {label: solver for label, solver in folder.solvers.items() if label not in dropped}
    sweep = {label: point for label, point in folder.sweep.items() if label in stored}
    given, swept = _as_stored(*_given_solvers(config), stored)
    specs = {}
    frozen = {}
    for label, solver in stored.items():
        if label in given:
            _check_same_solver(given[label], solver)
            continue
        spec = _load(label, solver.text)
        if spec and is_same(stored_solver(spec), solver):
            specs[label] = spec
        else:
            frozen[label] = CODE_CHANGED if spec else CODE_GONE
    protected = [label for label in stored if label not in given]
    if config.sweep and not config.solver:
        for label, cause in frozen.items():
            _log.warning(f"Warning: {option('sweep')} skips {label}, because {cause}.")
        origins = [origin_of(label, stored[label], sweep) for label in specs]
        given, swept = _as_stored(*_further_variants(origins, config.sweep), stored)
        given = {label: spec for label, spec in given.items() if label not in stored}
    specs |= given
    stored |= {label: stored_solver(spec) for label, spec in specs.items()}
    return Solvers(
        stored=stored, specs=specs, sweep=sweep | swept, frozen=frozen, protected=protected
    )


def stored_solver(spec: SolverSpec) -> StoredSolver:
    """Return a solver as a manifest lists it."""
    return StoredSolver(spec.digest, spec.text, spec.aliases)


def _as_stored(
    given: dict[str, SolverSpec], swept: dict[str, SweepPoint], stored: dict[str, StoredSolver]
) -> tuple[dict[str, SolverSpec], dict[str, SweepPoint]]:
    """Give each solver that the folder has in another spelling the folder's label and text."""
    names = new_solver_labels({label: stored_solver(s) for label, s in given.items()}, stored)
    specs = [
        replace(spec, label=names[label], text=stored[names[label]].text)
        if label in names
        else spec
        for label, spec in given.items()
    ]
    return {spec.label: spec for spec in specs}, {k: v for k, v in swept.items() if k not in names}


def _given_solvers(config: CompareConfig) -> tuple[dict[str, SolverSpec], dict[str, SweepPoint]]:
    if not config.solver:
        return {}, {}
    specs, swept = sweep_solvers(load_solvers(config.solver), config.sweep)
    given: dict[str, SolverSpec] = {}
    for spec in specs:
        spec.check_keys()
        if given.setdefault(spec.label, spec) is not spec:
            raise SettingError(
                "solver", f"{spec.label} is given twice; add ,label=NAME to one of the two"
            )
    return given, swept


def _further_variants(
    origins: Sequence[Origin], sweeps: Sequence[str]
) -> tuple[dict[str, SolverSpec], dict[str, SweepPoint]]:
    """Sweep the folder's solvers. A variant keeps its values of the keys that are not swept."""
    loaded = load_solvers(origin.text for origin in origins)
    specs = [replace(spec, label=o.label) for spec, o in zip(loaded, origins, strict=True)]
    variants, swept = sweep_solvers(specs, sweeps, [origin.values for origin in origins])
    return {spec.label: spec for spec in variants}, swept


def _load(label: str, text: str) -> SolverSpec | None:
    """Load a stored solver, or return None if its code is gone or broken."""
    try:
        (spec,) = load_solvers([text])
    except InputError:
        return None
    return replace(spec, label=label)


def _check_same_solver(spec: SolverSpec, stored: StoredSolver) -> None:
    """Refuse a solver that takes the label of another. Edited or moved code is the same solver."""
    if solver_identity(spec.text) == solver_identity(stored.text):
        return
    old = _load(spec.label, stored.text)
    if old:
        matches = old.is_equivalent_to(spec)
    else:
        one, other = (_FOLDERS_OF_PATHS.sub("", text) for text in (spec.text, stored.text))
        matches = one == other and is_same(stored_solver(spec), stored)
    if not matches:
        raise SettingError(
            "solver",
            f"the folder has another solver called {spec.label}: {stored.text}; give the new "
            f"solver a label of its own, or remove the stored solver with {option('drop')}",
        )
