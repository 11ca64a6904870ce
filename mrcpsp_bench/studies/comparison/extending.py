"""--extend: a comparison that also holds all that its folder already has."""

import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.sets.files import locate
from mrcpsp_bench.store.manifest import MANIFEST, Manifest
from mrcpsp_bench.store.renaming import new_labels
from mrcpsp_bench.studies.config import CompareConfig
from mrcpsp_bench.studies.experiment import checked_manifest, config_of

# Runs that differ in one of these could not stand in one table.
_FIXED = ("seed", "sample", "memory")


def manifest_to_extend(out: str | None) -> Manifest | None:
    """That of the folder; None if it has none yet, so that a script can always say --extend."""
    if out is None:
        raise SettingError("extend", "it needs --out, the folder to extend")
    if not (Path(out) / MANIFEST).exists():
        return None
    manifest = checked_manifest(Path(out))
    if manifest.kind != "compare":
        raise SettingError("extend", f"{out} holds the results of {manifest.kind}, not of compare")
    return manifest


def extended_config(config: CompareConfig, typed: Collection[str], base: Manifest) -> CompareConfig:
    """The folder's settings with those that were `typed` added. Budgets are joined later."""
    old = config_of(base)
    for key in _FIXED:
        if key in typed and getattr(config, key) != (value := getattr(old, key)):
            had = "none" if value is None else value
            raise SettingError(key, f"the folder to extend has {had}; leave the option out")
    paths = _union(filter(_is_here, old.paths), config.paths)
    if not paths:
        raise _lost(next(iter(base.inputs["instances"])), base)
    return replace(
        old,
        paths=paths,
        reference=_union(filter(os.path.exists, old.reference), config.reference),
        solver=_union(old.solver, config.solver),
        sweep=_union(old.sweep, config.sweep),
        repeats=max(old.repeats, config.repeats),
        timeout=config.timeout or old.timeout,
    )


def _union(old: Iterable[str], new: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*old, *new]))


def _is_here(path: str) -> bool:
    """A stored path may be relative to another folder; then the user has to give it anew."""
    try:
        return bool(locate([path]))
    except InputError:
        return False


def _lost(label: str, base: Manifest) -> SettingError:
    cause = f"its {label} is not found from here (it came from {', '.join(base.config['paths'])})"
    return SettingError("extend", f"{cause}; give the path of its set again")


def keep_what_it_had(inputs: dict[str, Any], base: Manifest) -> None:
    """Refuse to lose an instance, and keep the reference values whose tables are not at hand."""
    old, new = base.inputs["instances"], inputs["instances"]
    renamed, kept = new_labels(old, new), False
    for label, entry in old.items():
        now = new.get(renamed.get(label, label))
        if now is None:
            raise _lost(label, base)
        if "reference" in entry and "reference" not in now and entry["digest"] == now["digest"]:
            now["reference"], kept = entry["reference"], True
    if kept:
        inputs["tables"] += [t for t in base.inputs["tables"] if t not in inputs["tables"]]
