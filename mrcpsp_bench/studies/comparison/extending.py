"""Combine a comparison with the one that its folder already holds, as --extend asks."""

import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.sets.files import locate
from mrcpsp_bench.store.aligning import is_same, new_labels
from mrcpsp_bench.store.inputs import Inputs
from mrcpsp_bench.store.manifest import MANIFEST
from mrcpsp_bench.studies.config import CompareConfig
from mrcpsp_bench.studies.experiment import Comparison, read_without_results

# Runs that differ in one of these settings could not stand in one table.
_FIXED = ("seed", "sample", "memory")


def comparison_to_extend(out: str | None) -> Comparison | None:
    """Return the comparison in the folder `out`, without its results.

    A folder without a manifest gives None, so that a script can always say --extend.
    """
    if out is None:
        raise SettingError("extend", f"this option needs {option('out')}, the folder to extend")
    if not (Path(out) / MANIFEST).exists():
        return None
    base = read_without_results(Path(out))
    if isinstance(base, Comparison):
        return base
    raise SettingError("extend", f"{out} holds the results of {base.manifest.kind}, not of compare")


def extended_config(
    config: CompareConfig, given_keys: Collection[str], base: Comparison
) -> CompareConfig:
    """Return the folder's settings with the new ones added, except for the solvers and budgets.

    `given_keys` names the settings that the user gave, as opposed to defaults.
    """
    old = base.config
    for key in _FIXED:
        value = getattr(old, key)
        if key in given_keys and getattr(config, key) != value:
            had = "none" if value is None else value
            raise SettingError(key, f"the folder to extend has {had}; leave the option out")
    paths = _union(filter(is_found, old.paths), config.paths)
    if not paths:
        raise _not_found(next(iter(base.manifest.inputs.instances)), base)
    return replace(
        old,
        paths=paths,
        reference=_union(filter(os.path.exists, old.reference), config.reference),
        repeats=max(old.repeats, config.repeats),
        timeout=config.timeout or old.timeout,
    )


def _union(old: Iterable[str], new: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*old, *new]))


def is_found(path: str) -> bool:
    """Return whether a stored path is found. It may be relative to another working folder."""
    try:
        return bool(locate([path]))
    except InputError:
        return False


def _not_found(label: str, base: Comparison) -> SettingError:
    cause = f"the folder's instance {label} is not found from here"
    paths = ", ".join(base.config.paths)
    return SettingError("extend", f"{cause} (it came from {paths}); give the path of its set again")


def keep_stored_instances(inputs: Inputs, base: Comparison) -> None:
    """Copy into `inputs` the stored reference values whose tables are not at hand.

    It is an error if `inputs` lacks one of the stored instances.
    """
    stored = base.manifest.inputs
    renamed = new_labels(stored.instances, inputs.instances)
    for old_label, old in stored.instances.items():
        label = renamed.get(old_label, old_label)
        new = inputs.instances.get(label)
        if new is None:
            raise _not_found(old_label, base)
        if old.reference and not new.reference and is_same(old, new):
            inputs.instances[label] = new._replace(reference=old.reference)
            cited = [table[:3] for table in inputs.tables]  # The same table may serve more sets.
            inputs.tables += [table for table in stored.tables if table[:3] not in cited]
