"""A reference table together with where it came from and which instances it may serve."""

import re
from functools import cached_property
from pathlib import PurePath

from mrcpsp_bench.formats.references.psplib_tables import j30_suffix
from mrcpsp_bench.formats.references.tables import parse_reference_table
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.sets.catalogue import (
    PublicSet,
    is_listed_table,
    listed_date,
    public_name,
    sets_with,
)
from mrcpsp_bench.sets.data_folder import Origin

# The least of the published tables has 110 rows. A shorter one is somebody's own.
_LEAST_PUBLIC_ROWS = 100
_TABLE_NAME = re.compile(r"(\d(opt|hrs|lb)\.[sm]m|\.(csv|tsv|txt))$", re.IGNORECASE)


def is_named_like_table(name: str) -> bool:
    """Whether a file is worth opening in a search for tables."""
    return _TABLE_NAME.search(name) is not None


class ScopedTable:
    """`name` is for messages. `scope` starts the place of every instance that it serves."""

    def __init__(self, source: Source, origin: Origin | None = None) -> None:
        self.name, self.file = source.name, PurePath(source.name).name
        self.values, self.numbers, self.published, self._year = parse_reference_table(source)
        self.origin = origin
        self.scope = ""

    @cached_property
    def public_rows(self) -> dict[str, list[tuple[str, list[PublicSet]]]]:
        """By stem, the rows named like a public instance, each with the sets that it may mean."""
        rows: dict[str, list[tuple[str, list[PublicSet]]]] = {}
        bare = j30_suffix(self.values)
        for key in self.values:
            stem, suffix = public_name(key)
            if "/" not in key and (sets := sets_with(stem)):
                meant = {".rcp": ".sm", "": bare}.get(suffix, suffix)
                narrowed = [known for known in sets if known.suffix == meant]
                rows.setdefault(stem, []).append((key, narrowed or sets))
        return rows

    @cached_property
    def names_public_files(self) -> bool:
        """Whether its rows are named like public instances, but for a stray one such as a total."""
        return sum(map(len, self.public_rows.values())) >= 0.95 * len(self.values)

    @cached_property
    def is_public(self) -> bool:
        """Whether it is a published table of the public sets, and so holds for no other file."""
        known = self.published or is_listed_table(self.file)
        return known and len(self.values) >= _LEAST_PUBLIC_ROWS and self.names_public_files

    @cached_property
    def is_foreign(self) -> bool:
        """Whether it is published for some other set. RG30, for one, has a Pat1.rcp too."""
        long = self.published and len(self.values) >= _LEAST_PUBLIC_ROWS
        return long and not self.names_public_files

    def lists(self, known: PublicSet) -> bool:
        """Whether it has a value for an instance of that set."""
        return known.name in self._set_names

    @cached_property
    def _set_names(self) -> set[str]:
        return {one.name for rows in self.public_rows.values() for _, sets in rows for one in sets}

    def description(self) -> dict[str, str]:
        """Its name, source and date, as a report shows them."""
        dates = [self._year or listed_date(self.file) or "undated"]
        if self.origin:
            dates.append(f"fetched {self.origin.fetched}")
        return {
            "name": self.file,
            "source": self.origin.source if self.origin else "a local file",
            "date": ", ".join(dates),
        }
