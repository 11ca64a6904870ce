"""The file manifest.json, which says what an experiment is and on which machines it ran."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from mrcpsp_bench.formats.text.source import FileError, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.solver_text import solver_identity
from mrcpsp_bench.store.inputs import AskedBudget, Inputs, inputs_to_json, parse_inputs
from mrcpsp_bench.store.kinds import COMPARE, KINDS, Kind
from mrcpsp_bench.store.migration import upgrade_manifest
from mrcpsp_bench.store.results import TRIAL_SOLVERS

TOOL = "mrcpsp-bench"
FORMAT_VERSION = 3
MANIFEST = "manifest.json"
JOURNAL = "journal.jsonl"
DEFAULT_BACK_END = "fast"
# These settings say where files lie or when to give up, not what is computed.
_INCIDENTAL = ("paths", "reference", "timeout")

CODE_CHANGED = "its code has changed"
CODE_GONE = "its code is gone or cannot be loaded"

# What `describe_environment` returns, the digest of the bench's "code", and the "solvers" that ran.
Environment = dict[str, Any]
_Value = TypeVar("_Value")


class NewerFormat(FileError):
    """The error for a result folder in a newer format, which this release must not change."""


@dataclass
class Manifest:
    """The description of an experiment that its result folder keeps."""

    kind: Kind
    config: dict[str, Any]  # The settings, as plain values.
    tasks: int  # The number of tasks in all shards together.
    inputs: Inputs = field(default_factory=Inputs)
    environment: Environment = field(default_factory=dict)
    complete: bool = False
    other_environments: list[Environment] = field(default_factory=list)
    format_version: int = FORMAT_VERSION  # The version that was read. The newest is written.
    shard: tuple[int, int] | None = None  # The shard's number, from 1, and the number of shards.
    # The solvers whose results the last command kept, although other code may have made them.
    reused_from_other_code: list[str] = field(default_factory=list)
    # The solvers that keep their runs but get no more, each with CODE_CHANGED or CODE_GONE.
    frozen_solvers: dict[str, str] = field(default_factory=dict)

    @property
    def solvers(self) -> list[str]:
        """The values that `solver` has in the results."""
        return list(self.inputs.solvers) if self.kind is COMPARE else [TRIAL_SOLVERS]

    @property
    def own_tasks(self) -> Sequence[int]:
        """The numbers of the tasks that belong to this folder's shard, or of all tasks."""
        if self.shard is None:
            return range(self.tasks)
        number, shards = self.shard
        # An instance's runs stay together where they can, so that a shard's report pairs them.
        instances = len(self.inputs.instances)
        group = self.tasks // instances if instances >= shards else 1
        return [at for at in range(self.tasks) if at // group % shards == number - 1]

    @property
    def environments(self) -> list[Environment]:
        """Each pair of a machine and its software that made some of the results."""
        return [self.environment, *self.other_environments]

    @property
    def machines(self) -> list[Environment]:
        """One environment for each machine and back end that made some of the results."""
        return list({_machine(one): one for one in self.environments}.values())

    def add_environment(self, environment: Environment, solvers: Iterable[str]) -> None:
        """Record that an environment made results of these solvers. An equal one is listed once."""
        listed = {(_machine(one), _software(one)): one for one in self.environments if one}
        identity = _machine(environment), _software(environment)
        known = listed.get(identity, environment | {"solvers": []})
        if environment.get("clock_fell_back"):
            known = known | {"clock_fell_back": True}
        listed[identity] = known | {"solvers": sorted({*self.solvers_of(known), *solvers})}
        self.environment, *self.other_environments = listed.values()

    def solvers_of(self, environment: Environment) -> list[str]:
        """Return the solvers that ran in an environment. Before format 3, any may have."""
        return environment.get("solvers", self.solvers)

    def solvers_of_other_code(self, present: Environment) -> list[str]:
        """Return the solvers that ran under other source, versions or back ends than `present`."""
        others = [one for one in self.environments if _software(one) != _software(present)]
        return [s for s in self.solvers if any(s in self.solvers_of(one) for one in others)]

    def with_solvers(self, names: Mapping[str, str]) -> "Manifest":
        """Return the manifest with only the solvers in `names`, under their new labels."""

        def renamed(by_label: Mapping[str, _Value]) -> dict[str, _Value]:
            return {name: by_label[label] for label, name in names.items() if label in by_label}

        inputs = replace(
            self.inputs,
            solvers=renamed(self.inputs.solvers),
            sweep=renamed(self.inputs.sweep),
            budgets=[AskedBudget(asked, renamed(own)) for asked, own in self.inputs.budgets],
        )
        environments = []
        for environment in self.environments:
            own = [names[label] for label in self.solvers_of(environment) if label in names]
            if own:
                environments.append(environment | {"solvers": own})
        first, *others = environments or [self.environment]
        return replace(
            self,
            inputs=inputs,
            environment=first,
            other_environments=others,
            frozen_solvers=renamed(self.frozen_solvers),
            reused_from_other_code=list(renamed(dict.fromkeys(self.reused_from_other_code))),
        )

    @property
    def files(self) -> tuple[str, ...]:
        """The files that this experiment owns in its folder."""
        # In a folder of format 1, a logs.txt is the user's.
        others = (n for n in self.kind.other_files if n != "logs.txt" or self.format_version > 1)
        return (JOURNAL, self.kind.rows_file, *others, MANIFEST)

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings on which the results depend."""
        values = {k: v for k, v in self.config.items() if k not in _INCIDENTAL}
        return {"command": self.kind.name, **values}

    def differences(self, other: "Manifest") -> dict[str, tuple[str, str]]:
        """Return each parameter that differs, with this value and the other's as text."""
        if self.kind != other.kind:
            return {"command": (self.kind.name, other.kind.name)}
        pairs = {key: (value, other.parameters.get(key)) for key, value in self.parameters.items()}
        mine, its = (
            Counter(solver_identity(solver.text) for solver in manifest.inputs.solvers.values())
            for manifest in (self, other)
        )
        if mine == its:  # Extensions and --drop reach the same solvers by other options.
            pairs = {key: pair for key, pair in pairs.items() if key not in ("solver", "sweep")}
        for key in ("schedules", "seconds"):  # The order of the budgets does not matter.
            if key in pairs and set(pairs[key][0]) == set(pairs[key][1] or ()):
                del pairs[key]
        return {k: (as_text(mine), as_text(its)) for k, (mine, its) in pairs.items() if mine != its}

    def to_json(self) -> str:
        """Return the text of manifest.json."""
        head = {"tool": TOOL, "format_version": FORMAT_VERSION, "seed": self.config["seed"]}
        inputs = inputs_to_json(self.inputs) if self.kind is COMPARE else {}
        body = vars(self) | {"kind": self.kind.name, "inputs": inputs}
        return json.dumps(head | body | head, indent=2) + "\n"


def back_end_of(environment: Environment) -> str:
    """Return the compiler's back end. An environment from before it was stored has the default."""
    return environment.get("jit", DEFAULT_BACK_END)


def _machine(environment: Environment) -> tuple[object, ...]:
    """Return those facts of an environment's machine that times depend on."""
    return *map(environment.get, ("system", "cpu", "cores")), back_end_of(environment)


def _software(environment: Environment) -> tuple[object, ...]:
    """Return those facts of an environment that seeded results could depend on."""
    versions = sorted(environment.get("versions", {}).items())
    return environment.get("code"), *versions, back_end_of(environment)


def as_text(value: object) -> str:
    """Return a stored value as a message shows it."""
    if value in (None, "", ()):
        return "none"
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return f"{value:.15g}" if type(value) is float else str(value)


def read_manifest(folder: Path) -> Manifest:
    """Read the manifest of a result folder, and upgrade it if its format is older."""
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a result folder: {cause}")
    source = read_source(folder / MANIFEST)
    try:
        stored = json.loads(source.text)
        if stored["tool"] != TOOL or stored["kind"] not in KINDS:
            raise KeyError("tool")
        if stored["format_version"] <= FORMAT_VERSION:
            return _parse_manifest(upgrade_manifest(stored))
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"invalid JSON: {error.msg}") from None
    except (KeyError, TypeError, AttributeError, ValueError):
        raise source.error(1, f"this is not a complete manifest of {TOOL}") from None
    cause = f"its format version is {stored['format_version']}; upgrade {TOOL} to open it"
    raise NewerFormat(source.name, None, cause)


def _parse_manifest(stored: dict[str, Any]) -> Manifest:
    values = {declared.name: stored[declared.name] for declared in fields(Manifest)}
    values["kind"] = kind = KINDS[stored["kind"]]
    values["config"] = {k: tuple(v) if type(v) is list else v for k, v in stored["config"].items()}
    values["inputs"] = parse_inputs(stored["inputs"]) if kind is COMPARE else Inputs()
    values["shard"] = stored["shard"] and tuple(stored["shard"])
    values["reused_from_other_code"] = list(stored["reused_from_other_code"])
    values["frozen_solvers"] = dict(stored["frozen_solvers"])
    return Manifest(**values)
