"""Pack a finished experiment as a supplement."""

import contextlib
import io
import json
import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from mrcpsp_bench._version import __version__
from mrcpsp_bench.formats.text.output import check_writable
from mrcpsp_bench.formats.text.source import read_bytes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.phrases import counted, listed, some_of
from mrcpsp_bench.model.solver_text import split_solver
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.sets.catalogue import public_sets
from mrcpsp_bench.sets.parts import split_off_part
from mrcpsp_bench.store.journal import journal_line
from mrcpsp_bench.store.manifest import JOURNAL, MANIFEST, TOOL, Manifest
from mrcpsp_bench.store.proof_files import lacking_proofs
from mrcpsp_bench.store.results import StoredBudget
from mrcpsp_bench.store.source_digest import source_digest
from mrcpsp_bench.studies.experiment import Comparison, Experiment
from mrcpsp_bench.supplement.archive import (
    CONFIG,
    INSTANCES,
    README,
    REFERENCES,
    RESULTS,
    STUDY,
    Files,
    Index,
    write_supplement,
)
from mrcpsp_bench.supplement.instances import pack_instances, reference_table, study_paths
from mrcpsp_bench.supplement.local_paths import without_local_paths, words_in
from mrcpsp_bench.supplement.privacy import Privacy
from mrcpsp_bench.supplement.solver_code import CannotPack, SolverCode

_log = logging.getLogger(__name__)

_MOST_NAMED = 20
_VARIABLE = re.compile(rb"""(?:environ\[|environ\.get\(|getenv\()["'](\w+)["'][],)](?! *=[^=])""")


@dataclass(frozen=True)
class _Contents:
    """The parts of a supplement that depend on the kind of experiment."""

    experiment: Experiment  # As it is published, without local paths.
    index: Index
    settings: Mapping[str, Any]  # The settings that run the study again.
    files: Files
    notes: Sequence[str] = ()  # What the packed solvers name or need, but is not packed.


def pack(experiment: Experiment, folder: Path, out: Path) -> str:
    """Write the supplement of the experiment in a result folder, and say what it holds."""
    check_writable(out)
    if experiment.missing or not experiment.manifest.complete:
        raise InputError(
            f"{folder} is unfinished; resume it, or merge its shards, and then pack it"
        )
    if isinstance(experiment, Comparison):
        folder = folder.absolute()
        with contextlib.chdir(_working_folder(experiment, folder)):
            texts = [solver.text for solver in experiment.manifest.inputs.solvers.values()]
            privacy = Privacy([*experiment.config.paths, *texts])
            contents = _contents_of_comparison(experiment, folder, privacy)
    else:
        privacy = Privacy()
        index = Index(
            source_digest(), instances={}, public_sets={}, solvers=[], not_packed={}, files={}
        )
        contents = _Contents(experiment, index, settings=experiment.manifest.config, files={})
    experiment = contents.experiment
    files = contents.files | report_files(experiment)
    files[f"{RESULTS}/{MANIFEST}"] = replace(experiment.manifest, shard=None).to_json().encode()
    files[f"{RESULTS}/{JOURNAL}"] = b"".join(map(journal_line, experiment.results))
    files[CONFIG] = _as_toml(contents.settings).encode(errors="replace")
    lines = [*_list_of_contents(experiment, contents.index, files), *map(_as_text, contents.notes)]
    listing = "".join(f"- {line}\n" for line in lines)
    files[README] = _readme(experiment, contents.index, listing).encode(errors="replace")
    write_supplement(out, contents.index, files)
    for label, cause in contents.index.not_packed.items():
        _log.warning(f"Warning: the runs of {label} are packed, but not the solver: {cause}.")
    for kind, paths in privacy.leaks(files).items():
        places = ", ".join(paths) if len(paths) <= _MOST_NAMED else some_of(paths)
        _log.warning(f"Warning: {kind} could not be kept out. It is written in {places}.")
    return f"{out} holds:\n\n{listing}\nA referee checks it with: {TOOL} check {out.name}\n"


def report_files(experiment: Experiment) -> Files:
    """Return the files that an experiment's report puts in its folder, but for programs' logs."""
    files = {}
    for name, writer in report_of(experiment).files().items():
        if name != "logs.txt":
            text = io.StringIO(newline="")
            writer(text)
            files[f"{RESULTS}/{name}"] = text.getvalue().encode(errors="backslashreplace")
    return files


def _proofs(comparison: Comparison, folder: Path) -> Files:
    runs = lacking_proofs(folder, comparison.results)
    if runs:
        raise InputError(
            f"the proof is missing or damaged for {some_of(run.task for run in runs)}; "
            "run the study's command again to restore it"
        )
    paths = {run.proof for run in comparison.results if run.proof}
    return {f"{RESULTS}/{path}": read_bytes(folder / path) for path in paths}


def _working_folder(comparison: Comparison, folder: Path) -> Path:
    """Guess where the study ran: here or above its results, wherever most of its paths exist."""
    paths = [split_off_part(path)[0] for path in comparison.config.paths]
    for solver in comparison.manifest.inputs.solvers.values():
        module = re.split("[.:]", solver.text)[0]
        if solver.digest:
            paths += [module, f"{module}.py", *words_in(solver.text)]
    places = [Path.cwd(), *folder.resolve().parents]
    return max(places, key=lambda place: sum(os.path.exists(place / path) for path in paths))


def _contents_of_comparison(original: Comparison, folder: Path, privacy: Privacy) -> _Contents:
    """Collect a comparison's proofs, instances, code and reference values."""
    files = _proofs(original, folder)
    comparison, labels = without_local_paths(original, privacy)
    sources, instance_files = pack_instances(comparison, original.config.paths)
    code = SolverCode(folder, privacy)
    texts = {}
    not_packed = {}
    for old_label, solver in original.manifest.inputs.solvers.items():
        label = labels[old_label]
        records = {tuple(r.code.items()): r.code for r in original.results if r.solver == old_label}
        try:
            texts[label] = _labelled(code.add(solver, [*records.values()]), label)
        except CannotPack as cause:
            not_packed[label] = privacy.scrubbed(str(cause))
    files |= instance_files
    files |= {f"{STUDY}/{path}": content for path, content in code.files.items()}

    inputs = comparison.manifest.inputs
    table = reference_table(inputs, sources)
    if table:
        files[REFERENCES] = table
    settings = comparison.manifest.config | {
        "paths": study_paths(inputs, sources),
        "solver": list(texts.values()),
        "reference": [f"../{REFERENCES}"] if table else [],
    }
    if _added_budgets(comparison):
        settings |= inputs.budgets[0].asked._asdict()
    needed = sorted({source.public for source in sources.values() if source.public})
    index = Index(
        bench=source_digest(),
        instances=sources,
        public_sets={name: public_sets()[name].digest for name in needed},
        solvers=list(texts),
        not_packed=not_packed,
        files={},
    )
    notes = list(dict.fromkeys(map(privacy.scrubbed, code.notes)))
    if any(_ran_unobserved(comparison.manifest, label) for label in texts):
        notes.append(
            "Another version of the bench made some runs. If it was older than 1.4, it did not "
            "note which files a solver opens by itself, and those files are not packed."
        )
    return _Contents(comparison, index, settings=settings, files=files, notes=notes)


def _ran_unobserved(manifest: Manifest, label: str) -> bool:
    """Tell whether a user's solver has runs from a bench that may not have noted what it read."""
    others = [one for one in manifest.environments if one.get("code") != source_digest()]
    is_users = bool(manifest.inputs.solvers[label].digest)
    return is_users and any(label in manifest.solvers_of(one) for one in others)


def _added_budgets(experiment: Experiment) -> list[StoredBudget]:
    """Return the budgets after the first, if no one command can ask for exactly all of them."""
    asked = [budget.asked for budget in experiment.manifest.inputs.budgets]
    lists = [set(filter(None, limits)) or {None} for limits in zip(*asked, strict=True)]
    return [] if set(product(*lists)) == set(asked) else asked[1:]


def _labelled(text: str, label: str) -> str:
    """Return a solver's text with this label, or with blanks for any commas that would end it."""
    if text == label:
        return text
    labelled = f"{text},label={label}"
    is_whole = len(split_solver(labelled)) == len(split_solver(text)) + 1
    return labelled if is_whole else f"{text},label={label.replace(',', ' ')}"


def _as_toml(settings: Mapping[str, Any]) -> str:
    """Write settings as TOML, which spells numbers, texts and lists as JSON does."""
    given = {key: value for key, value in settings.items() if value not in (None, (), [])}
    return "".join(f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in given.items())


def _list_of_contents(experiment: Experiment, index: Index, files: Files) -> Iterator[str]:
    """Yield a line for each part of a supplement, and for each thing that it lacks."""

    def under(folder: str) -> list[str]:
        return [path for path in sorted(files) if path.startswith(f"{folder}/")]

    tasks = counted(len(experiment.results), experiment.manifest.kind.unit)
    if isinstance(experiment, Comparison):
        schedules = counted(sum(bool(run.schedule) for run in experiment.results), "schedule")
        tasks += f" with {schedules} and {counted(len(under(f'{RESULTS}/proofs')), 'proof')}"
    yield f"`{RESULTS}/`: {tasks}, the tables, and in `{MANIFEST}` the versions and the machine."
    yield f"`{CONFIG}`: the configuration."
    code = [f"`{path}`" for path in under(STUDY) if path != CONFIG]
    if code:
        yield f"The solvers' code and files: {listed(code)}."
    if REFERENCES in files:
        yield f"`{REFERENCES}`: the reference values that were used."
    own = under(INSTANCES)
    if own:
        yield f"`{INSTANCES}/`: {counted(len(own), 'instance')}."
    for name, digest in index.public_sets.items():
        used = counted(sum(s.public == name for s in index.instances.values()), "instance")
        whole = f"the public set {name}" + (f" (digest {digest})" if digest else "")
        yield f"Not packed: {used} of {whole}. `supplement.json` has the digest of each."
    variables = {name.decode() for path in under(STUDY) for name in _VARIABLE.findall(files[path])}
    for name in sorted(variables):
        yield f"Not packed: the value of `{name}`, which the code reads from the environment."
    for label, cause in index.not_packed.items():
        yield f"Not packed: the solver {_as_code(label)}, because {_as_text(cause)}."


def _as_code(text: str) -> str:
    return f"`{' '.join(text.replace('`', ' ').split())}`"


def _as_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>]", r"\\\g<0>", " ".join(text.split()))


def _readme(experiment: Experiment, index: Index, contents: str) -> str:
    fetch = f"{TOOL} fetch {' '.join(index.public_sets)}\n" if index.public_sets else ""
    commands = [f"{TOOL} {experiment.manifest.kind} --config study.toml --out ../again"]
    for budget in _added_budgets(experiment):
        limits = (f"--{key} {limit}" for key, limit in budget._asdict().items() if limit)
        commands.append(f"{TOOL} compare {' '.join(limits)} --extend --out ../again")
    by_hand = "\n".join(commands)
    return f"""# Supplement

This archive was written by {TOOL} {__version__}. It holds:

{contents}
To verify the results and recompute the tables, without running any of the authors' code:

```sh
{fetch}{TOOL} check supplement.zip
```

With `--rerun`, the check also runs the study again, **and so runs the authors' code**. Install the
libraries that this code imports first. `--rerun --sample 10` runs only a part of the study. To run
the study by hand, unpack the archive, and then:

```sh
cd {STUDY}
{by_hand}
```
"""
