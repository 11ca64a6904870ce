"""The JSON form of an instance, with named activities and resources."""

import json
import re
from typing import Any

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.text.json_nodes import Node, parse_json
from mrcpsp_bench.formats.text.names import Names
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
    """The instance. Arcs may be given as successors, as predecessors or as both."""
    root, draft = parse_json(source), InstanceBuilder(source)
    source.warn_if_guessed()
    if not isinstance(root, Node):
        raise source.error(1, "an instance is an object with 'resources' and 'activities'")
    if "makespan" in root.fields:
        raise root.error("this is a schedule, not an instance")
    _allow(root, ("resources", "activities", *_NOTES))
    nodes = root.children("activities")
    resource_nodes = root.children("resources") if "resources" in root.fields else []
    draft.check_size(root.line, len(nodes), len(resource_nodes))
    resources = [_resource(node) for node in resource_nodes]
    columns = Names(resource.name for resource in resources)
    ids = [node.name(node.require("id", "name"), "'id'") for node in nodes]
    seen = set()
    for node, name in zip(nodes, ids, strict=True):
        _allow(node, ("id", "modes", "successors", "predecessors", *_NOTES))
        if str(name) in seen:
            raise node.error(f"activity {name} is listed twice")
        seen.add(str(name))
        draft.lines[name, None] = node.line
    names = Names(map(str, ids))
    successors = [set(_neighbours(node, "successors", names)) for node in nodes]
    for at, node in enumerate(nodes):
        for earlier in _neighbours(node, "predecessors", names):
            successors[earlier].add(at)
    activities = [
        Activity(
            name,
            _modes(draft, node, name, columns, len(resources)),
            tuple(ids[at] for at in sorted(later)),
        )
        for node, name, later in zip(nodes, ids, successors, strict=True)
    ]
    return draft.finish(activities, resources, (resource_nodes or [root])[0].line)


def _allow(node: Node, known: tuple[str, ...]) -> None:
    idle = []
    for key, value in node.fields.items():
        for pattern, what in _UNSUPPORTED.items():
            if re.fullmatch(pattern, key):
                if value or key.endswith("projects"):
                    raise node.error(f"'{key}': {what} not supported")
                idle.append(key)
    node.allow((*known, *idle))


def _resource(node: Node) -> Resource:
    _allow(node, ("capacity", "budget", *_NOTES))
    name = str(node.name(node.require("name"), "'name'"))
    return Resource(name, node.optional_whole("capacity"), node.optional_whole("budget"))


def _neighbours(node: Node, key: str, names: Names) -> list[int]:
    given = node.fields.get(key, [])
    found = []
    for item in given if isinstance(given, list) else [given]:
        if isinstance(item, Node):
            _allow(item, tuple(item.fields))
        name = str(node.name(item, f"each of '{key}'"))
        found.append(_look_up(node, name, names, "activity"))
    return found


def _look_up(node: Node, name: str, names: Names, what: str) -> int:
    if (at := names.find(name)) is None:
        raise node.error(f"unknown {what} '{name}'; {suggest(name, names.positions)}")
    return at


def _modes(
    draft: InstanceBuilder, activity: Node, name: ActivityId, columns: Names, width: int
) -> tuple[Mode, ...]:
    modes = []
    for place, node in enumerate(activity.children("modes"), 1):
        _allow(node, ("id", "duration", "demands", *_NOTES))
        number = node.whole(node.fields.get("id", place), "a mode's 'id'")
        duration = node.whole(node.require("duration"), "'duration'")
        draft.lines[name, number] = node.line
        if isinstance(label := node.fields.get("name"), str) and label.strip():
            draft.mode_names[name, number] = str(node.name(label, "a mode's 'name'"))
        demands = _demands(node, columns)
        modes.append(Mode(number, duration, tuple(demands.get(k, 0) for k in range(width))))
    return tuple(sorted(modes))


def _demands(mode: Node, columns: Names) -> dict[int, int]:
    node = mode.fields.get("demands")
    if node is None:
        return {}
    if not isinstance(node, Node):
        raise mode.error("'demands' must map resource names to amounts, as in {\"crew\": 2}")
    demands: dict[int, int] = {}
    for key, amount in node.pairs:
        name = str(node.name(key, "a resource"))
        column = _look_up(node, name, columns, "resource")
        if column in demands:
            raise node.error(f"the demand for '{name}' is given twice")
        demands[column] = node.whole(amount, f"the demand for '{name}'")
    return demands


def format_json_instance(instance: Instance) -> str:
    """The JSON form, with a line per mode."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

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
        f'    {{"id": {dump(name)}, "successors": {dump(successors)}, "modes": [\n'
        + ",\n".join(mode_text(name, mode) for mode in modes)
        + "\n    ]}"
        for name, modes, successors in instance.activities
    )
    return f'{{\n  "resources": [\n{resources}\n  ],\n  "activities": [\n{activities}\n  ]\n}}\n'
