"""The designs of the public sets, which twins.toml holds."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from mrcpsp_bench.generate.design.classes import Design, DesignClass, Levels, crossed
from mrcpsp_bench.model.options.settings import SettingError


@cache
def _entries() -> dict[str, dict[str, Any]]:
    """Read each set's entry, completed by the one that it is based on."""
    stored = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    entries: dict[str, dict[str, Any]] = {}
    for name, entry in stored.items():
        base = entries[entry["as"]] if "as" in entry else {}
        entries[name] = base | entry | {"fixed": base.get("fixed", {}) | entry.get("fixed", {})}
    return entries


def twin_names() -> list[str]:
    """Return the names of the public sets whose design is known."""
    return list(_entries())


def twin_design(like: str, seed: int, count: int | None = None) -> Design:
    """Return the design of a public set's twin, by default with the set's own count per class."""
    name = like.lower()
    if name not in _entries():
        meant = " or ".join(known for known in twin_names() if known.startswith(f"{name}."))
        hint = f"did you mean {meant}?" if meant else f"choose from {', '.join(twin_names())}"
        raise SettingError("like", f"no design is known for '{like}'; {hint}")
    entry = _entries()[name]
    suffix = "sm" if name.endswith(".sm") else "mm"
    count = count or entry["count"]
    return Design(
        classes=public_classes(name),
        count=count,
        seed=seed,
        like=name,
        infeasible=entry["infeasible"],
        suffix=suffix,
    )


@cache
def public_classes(name: str) -> list[tuple[Levels, DesignClass]]:
    """Return a public set's classes with their levels, in the order of the set's own numbers."""
    entry = _entries()[name]
    classes = []
    for number, factors in enumerate(crossed(entry["factors"]), 1):
        values = entry["fixed"] | factors
        for special in entry.get("special", ()):
            if any(first <= number <= last for first, last in special["classes"]):
                values |= special["fixed"]
        named = ("n", "nc", "os", "rf", "rs", "budget_rf", "budget_rs", *factors)
        levels = {key: values[key] for key in named if key in values}
        modes = values.pop("modes")
        classes.append((levels, DesignClass(modes_min=modes, modes_max=modes, **values)))
    return classes
