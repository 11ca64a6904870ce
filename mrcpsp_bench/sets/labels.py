"""Name sets of instances in a way that does not depend on the path by which they were given."""

from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath
from typing import TypeVar

Folder = TypeVar("Folder", bound=PurePath)


def set_names(folders: Iterable[Folder]) -> dict[Folder, str]:
    """Name each folder by its own name and as few parents as tell it from the others.

    A folder inside another one is named through that one.
    """
    given = set(folders)
    depth = {folder: 1 for folder in given if given.isdisjoint(folder.parents)}
    while True:
        names = {f: "/".join(f.relative_to(f.anchor).parts[-d:]) or "." for f, d in depth.items()}
        uses = Counter(names.values())
        shared = [f for f in depth if uses[names[f]] > 1 and depth[f] < len(f.parts)]
        if not shared:
            break
        for folder in shared:
            depth[folder] += 1
    for folder in given - names.keys():
        top = next(parent for parent in folder.parents if parent in depth)
        names[folder] = f"{names[top]}/{folder.relative_to(top).as_posix()}"
    return names
