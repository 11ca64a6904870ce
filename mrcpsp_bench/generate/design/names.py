"""The name of a drawn file, which states its levels wherever the file is moved.

An example is n60-os0.25-rf1-rs0.2-brf1-brs0.5-seed7-3.mm. A twin's names start with its set, as
in twin-j20.mm-n20-nc1.8-...
"""

import re

from mrcpsp_bench.generate.design.classes import Design, Levels

# Each level's key and its tag in a name, in the order of a name.
_TAGS = {
    "n": "n",
    "nc": "nc",
    "os": "os",
    "modes": "m",
    "resources": "r",
    "rf": "rf",
    "rs": "rs",
    "budgets": "b",
    "budget_rf": "brf",
    "budget_rs": "brs",
}
LEVEL_KEYS = tuple(_TAGS)

_NUMBER = r"\d{1,6}(?:\.\d+)?(?:e-\d+)?"
_NAME = re.compile(
    r"(?:twin-[^-]+-)?(?=n\d+-(?:nc|os))"
    + "".join(f"(?:{tag}(?P<{key}>{_NUMBER})-)?" for key, tag in _TAGS.items())
    + r"seed\d+-\d+\.\w+"
)


def instance_name(design: Design, levels: Levels, number: int) -> str:
    """Return the name, without a suffix, of a class's instance. Numbers count from 1."""
    parts = [f"twin-{design.like}"] if design.like else []
    parts += [tag + level_text(levels[key]) for key, tag in _TAGS.items() if key in levels]
    return "-".join([*parts, f"seed{design.seed}", str(number)])


def level_text(level: float) -> str:
    """Return a level in its shortest exact form, such as 1 or 0.25."""
    return repr(abs(level)).removesuffix(".0")


def levels_in_name(file: str) -> Levels:
    """Return the levels that a drawn file's name or path states; none for any other file."""
    match = _NAME.fullmatch(file.rpartition("/")[2].lower())
    return {key: float(text) for key, text in match.groupdict().items() if text} if match else {}
