"""Two small sets in the working folder, for the tests of whole comparisons."""

import shutil
from pathlib import Path

from support import EXAMPLE, HOUSE, in_process

SETS = ("a/one", "b/two")
WHOLE = (*SETS, "--solver", "ga", "--solver", "random", "--schedules", "50,200", "--repeats", 2)


def write_sets():
    in_process("generate", "--n", 20, "--count", 3, "--out", SETS[0])
    Path(SETS[1]).mkdir(parents=True)
    for file in (EXAMPLE, HOUSE):
        shutil.copy(file, SETS[1])


def compare(*arguments, out="out", code=0):
    return in_process("compare", *arguments, "--jobs", 1, "--out", out, code=code)
