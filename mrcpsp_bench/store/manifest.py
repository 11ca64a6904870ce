"""manifest.json: what an experiment is, and where and with what it ran."""

import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.formats.text.source import FileError, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.store.migration import upgrade_manifest

TOOL = "mrcpsp-bench"
FORMAT_VERSION = 2
MANIFEST = "manifest.json"
JOURNAL = "journal.jsonl"
PUBLISHED = {
    "run": ("trials.csv", "table2.md", "table2.csv", "table3.md", "table3.csv", "report.md"),
    "readings": ("trials.csv", "readings.md", "readings.csv"),
    "compare": ("runs.csv", "summary.md", "summary.csv", "schedules.jsonl", "logs.txt"),
}
_ADDED_IN_FORMAT_2 = ("logs.txt",)
_MACHINE = ("system", "cpu", "cores")
# These say where files lie or when to give up, not what is computed.
_INCIDENTAL = ("paths", "reference", "timeout")


class NewerFormat(FileError):
    """A folder of ours that this release must leave alone."""


@dataclass
class Manifest:
    """For `compare`, `inputs` has the sets, the solvers, and each instance with its reference."""

    kind: str
    config: dict[str, Any]
    tasks: int
    inputs: dict[str, Any] = field(default_factory=dict)
    environment: dict[str, Any] = field(default_factory=dict)
    complete: bool = False
    other_environments: list[dict[str, Any]] = field(default_factory=list)
    format_version: int = FORMAT_VERSION  # As it was read; it is written in the newest.
    shard: tuple[int, int] | None = None  # The first of these, from 1, of so many.

    @property
    def unit(self) -> str:
        """What a task is called."""
        return "run" if self.kind == "compare" else "trial"

    @property
    def own_tasks(self) -> "range | list[int]":
        """The numbers of the tasks that fall to this folder."""
        if self.shard is None:
            return range(self.tasks)
        number, shards = self.shard
        # An instance's runs stay together where they can, so that a shard's report pairs them.
        instances = len(self.inputs.get("instances", ()))
        group = self.tasks // instances if instances >= shards else 1
        return [at for at in range(self.tasks) if at // group % shards == number - 1]

    def add_environment(self, environment: dict[str, Any]) -> None:
        """Note a machine that made some of the records."""
        if not self.environment:
            self.environment = environment
        known = (self.environment, *self.other_environments)
        if not any(all(environment.get(k) == other.get(k) for k in _MACHINE) for other in known):
            self.other_environments.append(environment)

    @property
    def files(self) -> tuple[str, ...]:
        """The files that this experiment owns in its folder."""
        later = _ADDED_IN_FORMAT_2 if self.format_version < 2 else ()
        return (JOURNAL, *(name for name in PUBLISHED[self.kind] if name not in later), MANIFEST)

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings on which the results depend."""
        values = {k: v for k, v in self.config.items() if k not in _INCIDENTAL}
        return {"command": self.kind, **values}

    def differences(self, other: "Manifest") -> dict[str, tuple[str, str]]:
        """The parameters that differ, each with this value and the other's, as text."""
        if self.kind != other.kind:
            return {"command": (self.kind, other.kind)}
        pairs = {key: (value, other.parameters.get(key)) for key, value in self.parameters.items()}
        return {k: (as_text(mine), as_text(its)) for k, (mine, its) in pairs.items() if mine != its}

    def to_json(self) -> str:
        """The text of the file."""
        head = {"tool": TOOL, "format_version": FORMAT_VERSION, "seed": self.config["seed"]}
        body = {declared.name: getattr(self, declared.name) for declared in fields(self)}
        return json.dumps(head | body | head, indent=2) + "\n"


def as_text(value: Any) -> str:
    """A stored value in a message."""
    if value in (None, "", ()):
        return "none"
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return f"{value:.15g}" if type(value) is float else str(value)


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a result folder."""
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a result folder: {cause}")
    source = read_source(folder / MANIFEST)
    try:
        stored = json.loads(source.text)
        if stored["tool"] != TOOL or stored["kind"] not in PUBLISHED:
            raise KeyError("tool")
        if stored["format_version"] > FORMAT_VERSION:
            cause = f"its format version is {stored['format_version']}; upgrade {TOOL} to open it"
            raise NewerFormat(source.name, None, cause)
        if stored["format_version"] == 1:
            stored = upgrade_manifest(stored)
        values = {declared.name: stored[declared.name] for declared in fields(Manifest)}
        if stored["kind"] == "compare":
            _check_inputs(stored["inputs"])
        config = {k: tuple(v) if isinstance(v, list) else v for k, v in stored["config"].items()}
        values["config"], values["shard"] = config, stored["shard"] and tuple(stored["shard"])
        return Manifest(**values)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"invalid JSON: {error.msg}") from None
    except NewerFormat:
        raise
    except (KeyError, TypeError, AttributeError, ValueError):
        raise source.error(1, f"this is not a whole manifest of {TOOL}") from None


def _check_inputs(inputs: dict[str, Any]) -> None:
    for labels in (inputs["texts"], *(asked["solvers"] for asked in inputs["budgets"])):
        if labels.keys() != inputs["solvers"].keys():
            raise KeyError("solvers")
    if not inputs["budgets"] or not inputs.keys() >= {"given", "sweep", "tables", "sampled"}:
        raise KeyError("inputs")
    for entry in inputs["instances"].values():
        if not isinstance(entry["digest"], str):
            raise TypeError("digest")
        Reference(**entry.get("reference", {}))
