"""Expand --sweep into a variant of each solver for every combination of its keys' values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.solver_text import split_values
from mrcpsp_bench.running.external.plugins import ANY_KEY
from mrcpsp_bench.running.solver_spec import SolverSpec, with_values
from mrcpsp_bench.store.inputs import StoredSolver, SweepPoint


class Origin(NamedTuple):
    """A solver as it was given, and the values that a sweep added, as they were written."""

    label: str
    text: str
    values: dict[str, str]


def origin_of(label: str, solver: StoredSolver, sweep: Mapping[str, SweepPoint]) -> Origin:
    """Take the swept values off a stored solver, which has them at the end of its label."""
    added = label.removeprefix(sweep[label].solver) if label in sweep else ""
    values = dict(pair.split("=", 1) for pair in split_values(added)[1:])
    return Origin(label.removesuffix(added), solver.text.removesuffix(added), values)


def options_for(
    solvers: Mapping[str, StoredSolver], sweep: Mapping[str, SweepPoint]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the values of --solver and of --sweep that these solvers come from."""
    origins = [origin_of(label, solver, sweep) for label, solver in solvers.items()]
    swept = _parse_sweeps([f"{k}={v}" for origin in origins for k, v in origin.values.items()])
    texts = dict.fromkeys(origin.text for origin in origins)
    return tuple(texts), tuple(f"{key}={','.join(values)}" for key, values in swept.items())


def sweep_texts(sweep: Any) -> Any:
    """Turn Python's {"p2": [5, 10]} into ["p2=5,10"], and leave anything else to be checked."""
    if not isinstance(sweep, Mapping):
        return sweep

    def written(values: Any) -> str:
        if isinstance(values, Iterable) and not isinstance(values, str):
            return ",".join(map(written, values))
        return str(values).lower() if isinstance(values, bool) else str(values)

    return [f"{key}={written(values)}" for key, values in sweep.items()]


def sweep_solvers(
    specs: Sequence[SolverSpec], sweeps: Sequence[str], earlier: Sequence[Mapping[str, str]] = ()
) -> tuple[list[SolverSpec], dict[str, SweepPoint]]:
    """Return the solvers to run, and the sweep point of each variant by its label.

    `earlier` has for each solver the values of an earlier sweep, which hold for the other keys.
    """
    values = _parse_sweeps(sweeps)
    named = sorted({key for spec in specs for key in spec.keys} - {ANY_KEY})

    def takes(spec: SolverSpec, key: str) -> bool:
        return key in spec.keys or (key not in named and ANY_KEY in spec.keys)

    for key in values:
        if not any(takes(spec, key) for spec in specs):
            raise SettingError("sweep", f"no solver has the key '{key}'; {suggest(key, named)}")
    solvers = []
    swept = {}
    for spec, before in zip(specs, earlier or [{}] * len(specs), strict=True):
        own = {key: [value] for key, value in before.items()}
        own |= {key: choices for key, choices in values.items() if takes(spec, key)}
        for key in own.keys() & dict(spec.parameters).keys():
            raise SettingError("sweep", f"{spec.label} sets {key} itself; give it in one place")
        for combination in product(*own.values()):
            chosen = dict(zip(own, combination, strict=True))
            solvers.append(_variant(spec, chosen) if chosen else spec)
            if chosen:
                typed = dict(solvers[-1].parameters)
                swept[solvers[-1].label] = SweepPoint(spec.label, {k: typed[k] for k in chosen})
    return solvers, swept


def _variant(spec: SolverSpec, chosen: Mapping[str, str]) -> SolverSpec:
    try:
        return with_values(spec, chosen)
    except SettingError as error:
        raise SettingError("sweep", error.cause) from None


def _parse_sweeps(sweeps: Sequence[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for text in sweeps:
        written, _, listed = text.partition("=")
        key = written.strip().replace("-", "_")
        items = split_values(listed)
        # A formula may compare, but a lone = would be a second key.
        if not key.isidentifier() or not all(items) or re.search(r"(?<![<>=!])=(?!=)", listed):
            raise SettingError(
                "sweep", f"expected one key and its values, as p2=5,10; not '{text}'"
            )
        values[key] = list(dict.fromkeys([*values.get(key, []), *items]))
    return values
