"""A reference table, with where it came from and which instances it may apply to."""

import re
from collections.abc import Mapping
from enum import Enum, auto
from functools import cached_property
from pathlib import PurePath

from mrcpsp_bench.formats.references.psplib_tables import j30_suffix
from mrcpsp_bench.formats.references.tables import (
    Layout,
    Reference,
    combine_rows,
    parse_reference_table,
)
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.sets.catalogue import (
    PublicSet,
    is_listed_table,
    open_list_date,
    public_name,
    sets_with,
)
from mrcpsp_bench.sets.data_folder import Origin

# The shortest published table has 110 rows, so a much shorter one is a user's own.
_MIN_PUBLISHED_ROWS = 100
_TABLE_NAME = re.compile(r"\d(opt|hrs|lb)\b|\.(csv|tsv|txt)(\.html?)?$", re.IGNORECASE)


def is_named_like_table(name: str) -> bool:
    """Tell whether a file is worth opening in a search for tables."""
    return _TABLE_NAME.search(name) is not None


class TableKind(Enum):
    """Who made a table and for which instances, as far as its layout, length and names tell."""

    PUBLIC = auto()  # It is a published table of the public sets.
    OTHER_SET = auto()  # It is published for another set. RG30, for one, has a Pat1.rcp too.
    OWN_PUBLIC_NAMES = auto()  # It is a user's own, and its rows are named like public instances.
    OWN = auto()  # It is a user's own, with other names.


class ScopedTable:
    """A parsed reference table that applies to the instances whose place starts with `scope`.

    `name` is what messages call the table, and `file` is its file's name alone. `folder` is the
    place of the instances that the table lies beside, and is empty if it lies in no SET.
    """

    def __init__(
        self,
        source: Source,
        origin: Origin | None = None,
        names_by_number: Mapping[int, str] | None = None,
    ) -> None:
        parsed = parse_reference_table(source, names_by_number)
        self.name = source.name
        self.file = PurePath(source.name).name
        self.rows = parsed.rows
        self.values = parsed.values
        self.numbers = parsed.numbers
        self.layout = parsed.layout
        self._year = parsed.year
        self.published = self.layout not in (Layout.PLAIN, Layout.SUBMISSION)
        self.origin = origin
        self.scope = ""
        self.folder = ""

    def reference(self, key: str, horizon: int | None) -> Reference:
        """Return what the rows with this key say of an instance, unless they conflict.

        A value above the instance's `horizon` is left out.
        """
        return combine_rows(self.name, self.rows[key], horizon)

    @cached_property
    def public_rows(self) -> dict[str, dict[str, list[PublicSet]]]:
        """The rows named like public instances: by stem and key, the sets that each may mean."""
        rows: dict[str, dict[str, list[PublicSet]]] = {}
        bare = j30_suffix(self.values)
        for key in self.values:
            stem, suffix = public_name(key)
            sets = [] if "/" in key else sets_with(stem)
            if sets:
                meant = {".rcp": ".sm", "": bare}.get(suffix, suffix)
                narrowed = [known for known in sets if known.suffix == meant]
                rows.setdefault(stem, {})[key] = narrowed or sets
        return rows

    @cached_property
    def names_public_files(self) -> bool:
        """Whether the rows are named like public instances, but for a few such as a total."""
        return sum(map(len, self.public_rows.values())) >= 0.95 * len(self.values)

    @cached_property
    def kind(self) -> TableKind:
        """The kind of the table, which decides the files that it applies to."""
        is_long = len(self.values) >= _MIN_PUBLISHED_ROWS
        if not self.names_public_files:
            return TableKind.OTHER_SET if is_long and self.published else TableKind.OWN
        is_published = self.published or is_listed_table(self.file)
        return TableKind.PUBLIC if is_long and is_published else TableKind.OWN_PUBLIC_NAMES

    @cached_property
    def set_names(self) -> set[str]:
        """The names of the public sets for whose instances the table has values."""
        meant = (sets for rows in self.public_rows.values() for sets in rows.values())
        return {known.name for sets in meant for known in sets}

    @property
    def should_list_whole_set(self) -> bool:
        """Whether the table is of a published kind that goes on to its set's last instance."""
        is_optimum_list = is_listed_table(self.file) and "optimum" in self.file.lower()
        return self.layout in (Layout.PSPLIB_VALUES, Layout.ORS) or is_optimum_list

    def description(self) -> dict[str, str]:
        """Return the table's name, source and date, as a report shows them."""
        dates = [self._year or open_list_date(self.file) or "undated"]
        if self.origin:
            dates.append(f"fetched {self.origin.fetched}")
        return {
            "name": self.file,
            "source": self.origin.source if self.origin else "a local file",
            "date": ", ".join(dates),
        }
