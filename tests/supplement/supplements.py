"""What the tests of supplements share."""

import json
import zipfile
from hashlib import sha256

from support import in_process

QUICK = "--schedules", 40, "--jobs", 1


def files_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, files, reseal=False):
    """Write a supplement. With `reseal`, its digests are mended, as a careful cheat would."""
    if reseal:
        index = json.loads(files["supplement.json"])
        index["files"] = {name: sha256(files[name]).hexdigest() for name in index["files"]}
        files = files | {"supplement.json": json.dumps(index).encode()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def packed(folder, *options):
    return in_process("report", folder, "--out", "supplement.zip", *options)
