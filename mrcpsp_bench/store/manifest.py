"""The file manifest.json, which says what an experiment is and on which machines it ran."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from mrcpsp_bench.formats.text.source import FileError, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.store.inputs import Inputs, inputs_to_json, parse_inputs
from mrcpsp_bench.store.kinds import COMPARE, KINDS, Kind
from mrcpsp_bench.store.migration import upgrade_manifest

TOOL = "mrcpsp-bench"
FORMAT_VERSION = 3
MANIFEST = "manifest.json"
JOURNAL = "journal.jsonl"
DEFAULT_BACK_END = "fast"
# These settings say where files lie or when to give up, not what is computed.
_INCIDENTAL = ("paths", "reference", "timeout")

Environment = dict[str, Any]  # What `describe_environment` returns.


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
        """Every machine that made some of the results."""
        return [self.environment, *self.other_environments]

    def add_environment(self, environment: Environment) -> None:
        """Add a machine that made results, unless an equal one with its back end is listed."""
        if not self.environment:
            self.environment = environment
        if _machine(environment) not in map(_machine, self.environments):
            self.other_environments.append(environment)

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


def _machine(environment: Environment) -> list[object]:
    """Return those facts of an environment that times depend on."""
    return [*map(environment.get, ("system", "cpu", "cores")), back_end_of(environment)]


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
        raise source.error(1, f"this is not a whole manifest of {TOOL}") from None
    cause = f"its format version is {stored['format_version']}; upgrade {TOOL} to open it"
    raise NewerFormat(source.name, None, cause)


def _parse_manifest(stored: dict[str, Any]) -> Manifest:
    values = {declared.name: stored[declared.name] for declared in fields(Manifest)}
    values["kind"] = kind = KINDS[stored["kind"]]
    values["config"] = {k: tuple(v) if type(v) is list else v for k, v in stored["config"].items()}
    values["inputs"] = parse_inputs(stored["inputs"]) if kind is COMPARE else Inputs()
    values["shard"] = stored["shard"] and tuple(stored["shard"])
    return Manifest(**values)
