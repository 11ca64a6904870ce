"""Pick, order and rename the solvers of a comparison, for --solver and --rename."""

from collections.abc import Sequence
from dataclasses import replace

from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.render.shortening import ShortFormulas
from mrcpsp_bench.store.inputs import Inputs
from mrcpsp_bench.studies.experiment import Comparison, Experiment


def select_solvers(
    experiment: Experiment, labels: Sequence[str], renames: Sequence[tuple[str, str]]
) -> Experiment:
    """Return the comparison as if only these solvers had run, in this order and under new names.

    Without labels, all solvers are kept. The stored folder is not changed.
    """
    if not labels and not renames:
        return experiment
    manifest = experiment.manifest
    if not isinstance(experiment, Comparison):
        cause = f"this option needs the results of compare, but the folder is from {manifest.kind}"
        raise SettingError("solver" if labels else "rename", cause)
    names = _shown_names(manifest.inputs, labels, renames)
    manifest = manifest.with_solvers(names)
    inputs = manifest.inputs
    budgeted = {pair for budget in inputs.budgets for pair in budget.solvers.items()}
    tasks = len(inputs.instances) * len(budgeted) * experiment.config.repeats
    texts = tuple(solver.text for solver in inputs.solvers.values())
    config = manifest.config | {"solver": texts, "sweep": ()}
    kept = [r._replace(solver=names[r.solver]) for r in experiment.results if r.solver in names]
    return Comparison(replace(manifest, tasks=tasks, config=config), experiment.config, kept)


def _shown_names(
    inputs: Inputs, labels: Sequence[str], renames: Sequence[tuple[str, str]]
) -> dict[str, str]:
    """Map the stored label of each chosen solver to the name that is shown for it."""
    renamed: dict[str, str] = {}
    for word, written in renames:
        label = _label_for(word, inputs)
        name = written.strip()
        if label not in inputs.solvers:
            raise _unknown("rename", label, inputs)
        if not name:
            raise SettingError("rename", f"the new name of '{label}' is empty")
        if renamed.setdefault(label, name) != name:
            raise SettingError("rename", f"'{label}' is given two new names")
    chosen = []
    for word in labels:
        chosen += _labels_meant(_label_for(word, inputs), inputs, renamed)
    names = {label: renamed.get(label, label) for label in chosen or inputs.solvers}
    owners: dict[str, str] = {}
    for label, name in names.items():
        other = owners.setdefault(name, label)
        if other != label:
            raise SettingError("rename", f"'{other}' and '{label}' would both be named '{name}'")
    return names


def _label_for(word: str, inputs: Inputs) -> str:
    """Return the label that a word spells, in full or as the tables show it, or else the word."""
    formulas = ShortFormulas(inputs.solvers)
    by_short_label = {formulas.in_text(label): label for label in inputs.solvers}
    return by_short_label.get(word.strip()) or inputs.label_for(word)


def _labels_meant(word: str, inputs: Inputs, renamed: dict[str, str]) -> list[str]:
    """Return the solver with this label or new name, or else all variants of this swept solver."""
    if word in inputs.solvers:
        return [word]
    meant = [label for label, name in renamed.items() if name == word]
    meant = meant or [label for label, point in inputs.sweep.items() if point.solver == word]
    if not meant:
        raise _unknown("solver", word, inputs)
    return meant


def _unknown(option: str, label: str, inputs: Inputs) -> SettingError:
    hint = suggest(label, list(map(ShortFormulas(inputs.solvers).in_text, inputs.solvers)))
    return SettingError(option, f"this folder has no solver with the label '{label}'; {hint}")
