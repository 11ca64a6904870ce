"""Pack a study's own instances, name its public ones, and find both again for a check."""

import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import PurePosixPath
from typing import Any

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.formats.text.source import FileError
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.phrases import counted, some_of
from mrcpsp_bench.reports.comparison.run_rows import set_of
from mrcpsp_bench.sets.catalogue import public_name, public_sets, sets_with
from mrcpsp_bench.sets.collect import collect, collect_instances
from mrcpsp_bench.sets.data_folder import data_folder, is_fetched
from mrcpsp_bench.sets.entries import InstanceEntry, instance_of, make_entry, public_set_of
from mrcpsp_bench.sets.parts import without_part
from mrcpsp_bench.store.inputs import Inputs
from mrcpsp_bench.store.manifest import TOOL
from mrcpsp_bench.studies.experiment import Comparison
from mrcpsp_bench.supplement.archive import INSTANCES, Files, Source, portable
from mrcpsp_bench.supplement.opening import Supplement


def pack_instances(comparison: Comparison, paths: Sequence[str]) -> tuple[dict[str, Source], Files]:
    """Return where each instance is to be found, and the files of those that are not public.

    `paths` are the SETs that the study named.
    """
    stored = comparison.manifest.inputs.instances
    contents = {run.instance: run.content for run in comparison.results}
    at_hand = _AtHand(paths)
    sources = {}
    files = Files()
    lacking = []
    taken: set[str] = set()  # In lower case, since some file systems ignore the case.
    for label, instance in stored.items():
        content = contents.get(label, "")
        public = content and _fingerprinted(label, instance.digest, content)
        if public:
            sources[label] = Source(content, public=public)
            continue
        entry = at_hand.find(label, instance.digest, content)
        if not entry:
            lacking.append(label)
            continue
        public = _public_set(entry)
        if public:
            sources[label] = Source(content_of(entry), public=public)
        else:
            file = PurePosixPath(INSTANCES, portable(label))
            names = (str(file.with_stem(f"{file.stem}-{n}") if n > 1 else file) for n in count(1))
            path = next(name for name in names if name.lower() not in taken)
            taken.add(path.lower())
            sources[label] = Source(content_of(entry), path)
            files[path] = entry.content
    if lacking:
        raise InputError(
            f"cannot pack {counted(len(lacking), 'instance')} of the study, which changed or "
            f"cannot be found from here: {some_of(lacking)}. The study named "
            f"{', '.join(paths)}; run report in the folder where it ran"
        )
    return sources, files


class _AtHand:
    """The instance files of some SETs, which are read when the first is asked for."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._unread = list(paths)
        self._by_stem: dict[str, list[InstanceEntry]] = defaultdict(list)

    def find(self, label: str, digest: str, content: str) -> InstanceEntry | None:
        """Return a file of a label's name that has these bytes or this content."""
        while self._unread:
            with suppress(InputError):
                for entry in collect_instances([self._unread.pop()]):
                    self._by_stem[public_name(entry.label)[0]].append(entry)
        namesakes = self._by_stem[public_name(label)[0]]
        same = [entry for entry in namesakes if entry.digest == digest]
        same = same or [entry for entry in namesakes if content and content_of(entry) == content]
        return same[0] if same else None


def content_of(entry: InstanceEntry) -> str:
    """Return the digest of a file's instance, or an empty text if it holds none."""
    try:
        return content_digest(instance_of(entry))
    except InputError:
        return ""


def _fingerprinted(label: str, *digests: str) -> str:
    found = (public_set_of(InstanceEntry(label, b"", "not at hand", digest)) for digest in digests)
    return next((known.name for known in found if known), "")


def _public_set(entry: InstanceEntry) -> str:
    """Return the public set that has this instance. Without fingerprints, its name must tell."""
    fingerprinted = public_set_of(entry)
    if fingerprinted:
        return fingerprinted.name
    stem, suffix = public_name(entry.label)
    for known in sets_with(stem):
        if not known.digest and suffix == known.suffix and content_of(entry):
            installed = data_folder() / known.name / PurePosixPath(entry.label).name
            if is_fetched(known.name) and installed.is_file():
                namesake = entry._replace(content=installed.read_bytes())
                return known.name if content_of(namesake) == content_of(entry) else ""
            if suffix == ".prb" or b"file with basedata" in entry.content:  # PSPLIB's heading.
                return known.name
    return ""


def name_in_study(label: str, source: Source) -> str:
    """Return the label that an instance gets when the supplement's study.toml is run."""
    if not source.public:
        return source.file.removeprefix(f"{INSTANCES}/")
    return f"{source.public}/{public_name(label)[0]}{public_sets()[source.public].suffix}"


def study_paths(inputs: Inputs, sources: Mapping[str, Source]) -> list[str]:
    """Return the SETs that give a study's instances to a command that runs beside study.toml."""
    sets = defaultdict(list)
    for label in inputs.instances:
        sets[set_of(label)].append(label)
    paths = (path for name in sets for path in _paths_of(name, sets[name], inputs, sources))
    return list(dict.fromkeys(paths))


def _paths_of(
    name: str, labels: list[str], inputs: Inputs, sources: Mapping[str, Source]
) -> Iterator[str]:
    public, *others = {sources[label].public for label in labels}
    if public and not others:
        if without_part(name) == public and name in inputs.given:
            yield name
            return
        if inputs.sampled.get(name, len(labels)) == public_sets()[public].instances:
            yield public
            return
    for label in labels:
        own = name_in_study(label, sources[label])
        yield own if sources[label].public else f"../{INSTANCES}/{own.partition('/')[0]}"


def reference_table(inputs: Inputs, sources: Mapping[str, Source]) -> bytes:
    """Return the reference values that a study used, as a table that --reference reads."""
    rows = {}
    for label, stored in inputs.instances.items():
        if stored.reference:
            makespan = "infeasible" if stored.reference.infeasible else stored.reference.makespan
            rows[name_in_study(label, sources[label])] = makespan, stored.reference.lower_bound
    header = ("instance", "makespan", "lower_bound")
    text = io.StringIO()
    write_csv(text, header, ((name, *values) for name, values in rows.items()))
    return text.getvalue().encode(errors="backslashreplace") if rows else b""


class InstalledSets:
    """A supplement's instances as the referee has them: packed, or in a fetched public set.

    `entries` has each instance that was found, and `references` what the referee's own tables say
    of it. Both go by the labels in the results.
    """

    def __init__(self, supplement: Supplement) -> None:
        self._sources = supplement.index.instances
        self._sets = {
            name: collect([str(data_folder() / name)], []) for name in _needed(supplement)
        }
        public = {
            (name, public_name(entry.label)[0]): entry
            for name, collection in self._sets.items()
            for entry in collection.entries
        }
        self.entries: dict[str, InstanceEntry] = {}
        self.references: dict[str, Reference] = {}
        for label, source in self._sources.items():
            entry = public.get((source.public, public_name(label)[0]))
            if not source.public:
                self.entries[label] = make_entry(
                    source.file, supplement.files.get(source.file, b"")
                )
            elif entry:
                self.entries[label] = entry
                references = self._sets[source.public].references
                if entry.label in references:
                    self.references[label] = references[entry.label]

    def tables_for(self, label: str) -> list[dict[str, Any]]:
        """Return the descriptions of the installed tables of an instance's public set."""
        public = self._sources[label].public
        return self._sets[public].tables if public and label in self.entries else []


def _needed(supplement: Supplement) -> list[str]:
    """Return the public sets that a supplement needs, and refuse it if one is not installed."""
    names = sorted({source.public for source in supplement.index.instances.values()} - {""})
    for name in names:
        if name not in public_sets():
            cause = f"it needs the unknown set {name!r}; upgrade {TOOL}"
            raise FileError(supplement.name, None, cause)
    missing = [name for name in names if not is_fetched(name)]
    if missing:
        raise InputError(
            f"{supplement.name} needs public instances, which it may not hold; get them with: "
            f"{TOOL} fetch {' '.join(missing)}"
        )
    return names
