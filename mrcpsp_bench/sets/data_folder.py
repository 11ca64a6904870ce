"""The folder of fetched sets. A set is installed there whole or not at all."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.formats.text.output import explain_write_errors, rename, sync_folder

_FETCH_LOG = ".fetched.json"


class Origin(NamedTuple):
    """The address or file that a table came from, and the day on which it was fetched."""

    source: str
    fetched: str


def data_folder() -> Path:
    """Return $MRCPSP_BENCH_DATA if it is set, or else the user's data folder."""
    chosen = os.environ.get("MRCPSP_BENCH_DATA")
    if chosen:
        return Path(os.path.abspath(os.path.expanduser(chosen)))
    from platformdirs import user_data_path

    return user_data_path("mrcpsp-bench", appauthor=False)


def is_fetched(name: str) -> bool:
    """Tell whether the public set of this name is in the data folder."""
    return os.path.isfile(data_folder() / name / _FETCH_LOG)


def origins(folder: Path) -> dict[str, Origin]:
    """Return the origin of each table in a fetched set's folder. Other folders have none."""
    try:
        log = json.loads((folder / _FETCH_LOG).read_bytes())
        return {name: Origin(**origin) for name, origin in log["tables"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


@contextmanager
def locked() -> Iterator[None]:
    """Keep other fetches out of the data folder, which is created if it is missing."""
    from mrcpsp_bench.formats.text.locking import file_lock

    root = data_folder()
    with explain_write_errors(root, "; set MRCPSP_BENCH_DATA to another folder"):
        root.mkdir(parents=True, exist_ok=True)
        with file_lock(root / ".lock"):
            yield


def install(name: str, files: Mapping[str, bytes], tables: Mapping[str, Origin]) -> None:
    """Write a set to a temporary folder, and then move it into place. Files the user added stay.

    The caller holds the lock, and has read the earlier origins in `tables` under it.
    """
    root = data_folder()
    folder = root / name
    new = root / f".{name}.new"
    old = root / f".{name}.old"
    log = {"tables": {table: origin._asdict() for table, origin in tables.items()}}
    for left_over in (new, old):
        shutil.rmtree(left_over, ignore_errors=True)
    try:
        if folder.exists():
            shutil.copytree(folder, new, symlinks=True)
        new.mkdir(exist_ok=True)
        for file, content in {**files, _FETCH_LOG: json.dumps(log).encode()}.items():
            (new / file).unlink(missing_ok=True)
            (new / file).write_bytes(content)
        # Instances are not synced one by one, which is slow: the next fetch repairs them.
        for file in (*tables, _FETCH_LOG):
            with suppress(OSError), (new / file).open("ab") as stream:
                os.fsync(stream.fileno())
        sync_folder(new)
        if folder.exists():
            rename(folder, old)
        rename(new, folder)
        sync_folder(root)
    finally:
        if old.exists() and not folder.exists():
            rename(old, folder)
        for left_over in (new, old):
            shutil.rmtree(left_over, ignore_errors=True)
