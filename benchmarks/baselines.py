"""What our figures are held against: plain C, and the code of the last release."""

import io
import os
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from measure import HERE

RELEASE = "043a8cb"  # Version 1.3.


@contextmanager
def c_baseline(processor: str = "native") -> Iterator[Callable[[int], float] | None]:
    """Yield a function from N to serial_sgs.c's decodes per CPU second, or None without `cc`."""
    if shutil.which("cc") is None:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/serial_sgs"
        flags = ["-O3", f"-march={processor}"]
        subprocess.check_call(["cc", *flags, "-o", program, HERE / "serial_sgs.c"])
        yield lambda n: printed_rate(program, n, 4)


def printed_rate(*command: object, **options: Any) -> float:
    """Return the number that a command prints last."""
    return float(subprocess.check_output(list(map(str, command)), **options).split()[-1])


@contextmanager
def release() -> Iterator[dict[str, str] | None]:
    """Yield the environment in which Python imports the release; None if git lacks it."""
    command = ["git", "-C", HERE.parent, "archive", RELEASE, "mrcpsp_bench"]
    packed = shutil.which("git") and subprocess.run(command, capture_output=True).stdout
    if not packed:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        yield os.environ | {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
