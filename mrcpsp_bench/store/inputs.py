"""The instances, solvers and budgets of a comparison, and their form in manifest.json."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.solver_text import solver_identity
from mrcpsp_bench.store.results import NO_BUDGET, StoredBudget


class StoredInstance(NamedTuple):
    """An instance of a comparison: the digest of its file, and what the tables say of it."""

    digest: str
    reference: Reference | None = None
    aliases: tuple[str, ...] = ()  # The digests that the file would have with other line ends.


class StoredSolver(NamedTuple):
    """A solver of a comparison."""

    digest: str  # The digest of the user's code; empty for a built-in solver.
    text: str  # The solver as --solver would name it.
    aliases: tuple[str, ...] = ()  # The digests that the code would have with other line ends.


class SweepPoint(NamedTuple):
    """The solver that --sweep varied, and the values that one of its variants got."""

    solver: str
    values: dict[str, Any]


class AskedBudget(NamedTuple):
    """A budget that the user asked for, and each solver's budget once its defaults are applied."""

    asked: StoredBudget
    solvers: dict[str, StoredBudget]


class TableSource(NamedTuple):
    """A table that gave reference values, as a report cites it."""

    name: str
    source: str
    date: str
    sets: tuple[str, ...] = ()  # The sets that it served. Before format 3, they were not recorded.


@dataclass
class Inputs:
    """What a comparison runs. The paper's experiment draws its instances, so its inputs are empty.

    The keys of `solvers`, `sweep` and `instances` are the labels that the results carry.
    """

    given: list[str] = field(default_factory=list)  # The labels of the SET arguments.
    solvers: dict[str, StoredSolver] = field(default_factory=dict)
    sweep: dict[str, SweepPoint] = field(default_factory=dict)
    budgets: list[AskedBudget] = field(default_factory=list)
    tables: list[TableSource] = field(default_factory=list)
    sampled: dict[str, int] = field(default_factory=dict)  # The full size of each sampled set.
    instances: dict[str, StoredInstance] = field(default_factory=dict)

    def reference_of(self, instance: str) -> Reference:
        """Return what the tables say of an instance, which may be nothing."""
        return self.instances[instance].reference or Reference()

    def label_for(self, word: str) -> str:
        """Return the solver's label that a user's word spells in some way, or else the word."""
        word = word.strip()
        same = (label for label in self.solvers if solver_identity(label) == solver_identity(word))
        return word if word in self.solvers else next(same, word)

    def first_budget(self, solver: str) -> StoredBudget:
        """Return a solver's first budget. A folder of format 1 has no other."""
        return self.budgets[0].solvers.get(solver, NO_BUDGET)


def inputs_to_json(inputs: Inputs) -> dict[str, Any]:
    """Return the value of the key "inputs" in the manifest of a comparison."""
    return {
        "given": inputs.given,
        "solvers": {label: solver.digest for label, solver in inputs.solvers.items()},
        "texts": {label: solver.text for label, solver in inputs.solvers.items()},
        "aliases": {label: one.aliases for label, one in inputs.solvers.items() if one.aliases},
        "sweep": {label: point._asdict() for label, point in inputs.sweep.items()},
        "budgets": [
            asked._asdict() | {"solvers": {label: own._asdict() for label, own in solvers.items()}}
            for asked, solvers in inputs.budgets
        ],
        "tables": [table._asdict() for table in inputs.tables],
        "sampled": inputs.sampled,
        "instances": {
            label: {"digest": digest, "aliases": aliases}
            | ({"reference": reference._asdict()} if reference else {})
            for label, (digest, reference, aliases) in inputs.instances.items()
        },
    }


def parse_inputs(stored: dict[str, Any]) -> Inputs:
    """Read what `inputs_to_json` wrote. Damage raises the error of a failed lookup or call."""
    digests = stored["solvers"]
    texts = stored["texts"]
    sweep = stored["sweep"]
    aliases = stored.get("aliases", {})
    budgets = [
        AskedBudget(
            StoredBudget(entry["schedules"], entry["seconds"]),
            {label: StoredBudget(**entry["solvers"][label]) for label in digests},
        )
        for entry in stored["budgets"]
    ]
    if not budgets or texts.keys() != digests.keys():
        raise ValueError("the budgets or the solvers are incomplete")
    return Inputs(
        given=stored["given"],
        solvers={
            label: StoredSolver(digests[label], texts[label], tuple(aliases.get(label, ())))
            for label in digests
        },
        sweep={label: SweepPoint(p["solver"], p["values"]) for label, p in sweep.items()},
        budgets=budgets,
        tables=[
            TableSource(t["name"], t["source"], t["date"], tuple(t.get("sets", ())))
            for t in stored["tables"]
        ],
        sampled=stored["sampled"],
        instances={label: _parse_instance(entry) for label, entry in stored["instances"].items()},
    )


def _parse_instance(entry: dict[str, Any]) -> StoredInstance:
    if not isinstance(entry["digest"], str):
        raise TypeError("a digest is text")
    reference = Reference(**entry["reference"]) if "reference" in entry else None
    return StoredInstance(entry["digest"], reference, tuple(entry.get("aliases", ())))
