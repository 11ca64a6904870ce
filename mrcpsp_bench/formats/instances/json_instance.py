"""Read and write instances as JSON, in which activities, modes and resources have names."""

import json
import re
from typing import Any

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.text.json_objects import JsonObject, parse_json
from mrcpsp_bench.formats.text.names import NameIndex
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.instance import Activity, ActivityId, Instance, Mode, Resource

_NOTES = ("name", "description")
_UNSUPPORTED = {
    r"(.*[-_ ]|time)?lags?": "time lags are",
    r"projects": "several projects in one file are",
    r"release.*": "a release date other than 0 is",
}


def parse_json_instance(source: Source) -> Instance:
    """Parse an instance in JSON. Arcs may be given as successors, as predecessors or as both."""
    root = parse_json(source)
    builder = InstanceBuilder(source)
    source.warn_if_guessed()
    if not isinstance(root, JsonObject):
        raise source.error(1, "an instance is an object with 'resources' and 'activities'")
    if "makespan" in root.fields:
        raise root.error("this is a schedule, not an instance")
    _check_keys(root, ("resources", "activities", *_NOTES))
    nodes = root.children("activities")
    resource_nodes = root.children("resources") if "resources" in root.fields else []
    builder.check_size(root.line, len(nodes), len(resource_nodes))
    resources = [_resource(node) for node in resource_nodes]
    resource_names = NameIndex(resource.name for resource in resources)
    ids = [node.name(node.require("id", "name"), "'id'") for node in nodes]
    seen = set()
    for node, name in zip(nodes, ids, strict=True):
        _check_keys(node, ("id", "modes", "successors", "predecessors", *_NOTES))
        if str(name) in seen:
            raise node.error(f"activity {name} is listed twice")
        seen.add(str(name))
        builder.lines[name, None] = node.line
        shown = _name_of(node)
        if shown not in ("", str(name)):
            builder.activity_names[name] = shown
    names = NameIndex(map(str, ids))
    successors = [set(_neighbours(node, "successors", names)) for node in nodes]
    for at, node in enumerate(nodes):
        for earlier in _neighbours(node, "predecessors", names):
            successors[earlier].add(at)
    activities = []
    for node, name, later in zip(nodes, ids, successors, strict=True):
        modes = _modes(builder, node, name, resource_names)
        activities.append(Activity(name, modes, tuple(ids[at] for at in sorted(later))))
    return builder.build(activities, resources, (resource_nodes or [root])[0].line)


def _check_keys(node: JsonObject, known: tuple[str, ...]) -> None:
    """Refuse unknown keys, and name an unsupported feature such as time lags if it is in use."""
    empty_keys = []
    for key, value in node.fields.items():
        for pattern, what in _UNSUPPORTED.items():
            if re.fullmatch(pattern, key):
                if value or key.endswith("projects"):
                    raise node.error(f"'{key}': {what} not supported")
                empty_keys.append(key)
    node.check_keys((*known, *empty_keys))


def _name_of(node: JsonObject) -> str:
    """Return the name that an activity or a mode has beside its id, or "" if it has none."""
    name = node.fields.get("name")
    return str(node.name(name, "'name'")) if isinstance(name, str) and name.strip() else ""


def _resource(node: JsonObject) -> Resource:
    _check_keys(node, ("capacity", "budget", *_NOTES))
    name = str(node.name(node.require("name"), "'name'"))
    return Resource(name, node.optional_whole("capacity"), node.optional_whole("budget"))


def _neighbours(node: JsonObject, key: str, names: NameIndex) -> list[int]:
    """Return the positions of the activities that are listed as successors or predecessors."""
    given = node.fields.get(key, [])
    found = []
    for item in given if isinstance(given, list) else [given]:
        if isinstance(item, JsonObject):
            _check_keys(item, tuple(item.fields))
        found.append(_look_up(node, str(node.name(item, f"each of '{key}'")), names, "activity"))
    return found


def _look_up(node: JsonObject, name: str, names: NameIndex, what: str) -> int:
    at = names.find(name)
    if at is None:
        raise node.error(f"unknown {what} '{name}'; {suggest(name, names.positions)}")
    return at


def _modes(
    builder: InstanceBuilder, activity: JsonObject, name: ActivityId, resource_names: NameIndex
) -> tuple[Mode, ...]:
    modes = []
    for place, node in enumerate(activity.children("modes"), 1):
        _check_keys(node, ("id", "duration", "demands", *_NOTES))
        number = node.whole(node.fields.get("id", place), "a mode's 'id'")
        duration = node.whole(node.require("duration"), "'duration'")
        builder.lines[name, number] = node.line
        label = _name_of(node)
        if label:
            builder.mode_names[name, number] = label
        demands = _demands(node, resource_names)
        amounts = tuple(demands.get(k, 0) for k in resource_names.positions.values())
        modes.append(Mode(number, duration, amounts))
    return tuple(sorted(modes))


def _demands(mode: JsonObject, resource_names: NameIndex) -> dict[int, int]:
    """Return a mode's demands by the resource's position."""
    node = mode.fields.get("demands", JsonObject(mode.source, mode.line, []))
    if not isinstance(node, JsonObject):
        raise mode.error("'demands' must map resource names to amounts, as in {\"crew\": 2}")
    demands: dict[int, int] = {}
    for key, amount in node.pairs:
        name = str(node.name(key, "a resource"))
        column = _look_up(node, name, resource_names, "resource")
        if column in demands:
            raise node.error(f"the demand for '{name}' is given twice")
        demands[column] = node.whole(amount, f"the demand for '{name}'")
    return demands


def format_json_instance(instance: Instance) -> str:
    """Return an instance as JSON text, with a line per mode."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def id_text(activity: ActivityId) -> str:
        name = instance.activity_names.get(activity)
        return dump({"id": activity, "name": name} if name else {"id": activity})[1:-1]

    def mode_text(activity: ActivityId, mode: Mode) -> str:
        demands = {r.name: q for r, q in zip(instance.resources, mode.demands, strict=True) if q}
        name = instance.mode_names.get((activity, mode.id))
        head = {"id": mode.id, "name": name} if name else {"id": mode.id}
        return "      " + dump(head | {"duration": mode.duration, "demands": demands})

    resources = ",\n".join(
        "    " + dump({key: value for key, value in r._asdict().items() if value is not None})
        for r in instance.resources
    )
    activities = ",\n".join(
        f'    {{{id_text(name)}, "successors": {dump(successors)}, "modes": [\n'
        + ",\n".join(mode_text(name, mode) for mode in modes)
        + "\n    ]}"
        for name, modes, successors in instance.activities
    )
    return f'{{\n  "resources": [\n{resources}\n  ],\n  "activities": [\n{activities}\n  ]\n}}\n'
