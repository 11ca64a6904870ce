"""The folder of fetched sets. A set is there whole or not at all."""

import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.formats.text.output import writing

_RECEIPT = ".fetched.json"


class Origin(NamedTuple):
    """Where a table came from, and on which day."""

    source: str
    fetched: str


def data_folder() -> Path:
    """$MRCPSP_BENCH_DATA, else the user's data folder."""
    if chosen := os.environ.get("MRCPSP_BENCH_DATA"):
        return Path(os.path.abspath(os.path.expanduser(chosen)))
    from platformdirs import user_data_path

    return user_data_path("mrcpsp-bench", appauthor=False)


def is_fetched(name: str) -> bool:
    """Whether the set is here."""
    return os.path.isfile(data_folder() / name / _RECEIPT)


def origins(folder: Path) -> dict[str, Origin]:
    """Those of the tables in a fetched set's folder; none for any other folder."""
    try:
        receipt = json.loads((folder / _RECEIPT).read_bytes())
        return {name: Origin(**origin) for name, origin in receipt["tables"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def install(name: str, files: Mapping[str, bytes], tables: Mapping[str, Origin]) -> None:
    """Write a set beside its place, and then move it there. Files that a user added stay."""
    from filelock import FileLock

    home = data_folder()
    folder, new, old = home / name, home / f".{name}.new", home / f".{name}.old"
    receipt = {"tables": {table: origin._asdict() for table, origin in tables.items()}}
    with writing(home, "; set MRCPSP_BENCH_DATA to another folder"):
        home.mkdir(parents=True, exist_ok=True)
        with FileLock(home / ".lock"):
            for left_over in (new, old):
                shutil.rmtree(left_over, ignore_errors=True)
            try:
                if folder.exists():
                    shutil.copytree(folder, new, symlinks=True)
                new.mkdir(exist_ok=True)
                for file, content in {**files, _RECEIPT: json.dumps(receipt).encode()}.items():
                    (new / file).unlink(missing_ok=True)
                    (new / file).write_bytes(content)
                if folder.exists():
                    folder.rename(old)
                new.rename(folder)
            finally:
                if old.exists() and not folder.exists():
                    old.rename(folder)
                for left_over in (new, old):
                    shutil.rmtree(left_over, ignore_errors=True)
