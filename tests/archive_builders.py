"""Archives in memory, for the tests of sets."""

import io
import tarfile
import zipfile

from support import EXAMPLE, INPUTS

FILES = {
    "clean.mm": (INPUTS / "clean.mm").read_bytes(),
    "example.mm": EXAMPLE.read_bytes(),
    "best.csv": b"instance,makespan\nclean,6\n",
}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files, compression="gz"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()
