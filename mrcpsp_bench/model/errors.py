"""The errors that a user sees as one plain message, and the parts of such messages."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from importlib.util import find_spec
from typing import Any

_MOST_LISTED = 40
# The first Python for which an extra's package has no release. pyproject.toml leaves it out there.
_NO_RELEASE_FROM = {"ortools": (3, 15)}
# The arguments of the public function that the user has called. Under a command there are none.
_ARGUMENTS: ContextVar[Collection[str]] = ContextVar("arguments", default=())


class InputError(ValueError):
    """The error for a wrong file, option or argument. It is a `ValueError`.

    Its message names what is wrong and says why. For a file it has the form `file:line: cause`.

    Example:
        >>> try:
        ...     Budget(schedules=0)
        ... except InputError as error:
        ...     print(error)
        schedules must be from 1 to 1,000,000,000,000, not 0
    """


class WorkError(RuntimeError):
    """The error for work that was under way and could not be finished."""


def flag_of(setting: str) -> str:
    """Spell a setting as the command line does, whoever reads it."""
    return "--" + setting.replace("_", "-")


def option(setting: str, value: object = None) -> str:
    """Spell a setting for a message, as the user who will read the message would give it.

    `option("drop", "ga")` is `--drop ga` under a command, and `drop='ga'` under a public function
    that has the argument `drop`. The value True stands for a flag, and None for any value. Call
    this when the message is needed, and not when a module is imported.
    """
    if setting in _ARGUMENTS.get():
        return f"{setting}=" if value is None else f"{setting}={value!r}"
    flag = flag_of(setting)
    return flag if value is None or value is True else f"{flag} {value}"


@contextmanager
def naming_arguments(function: Callable[..., Any]) -> Iterator[None]:
    """Let `option` spell each setting that is an argument of this public function as Python does.

    A setting that the function lacks keeps the spelling of the command line, which alone has it.
    """
    from inspect import signature

    token = _ARGUMENTS.set(signature(function).parameters)
    try:
        yield
    finally:
        _ARGUMENTS.reset(token)


def require_extra(module: str, extra: str) -> None:
    """Raise an error with the install command if an optional dependency is missing."""
    if find_spec(module) is not None:
        return
    advice = f'in the project\'s folder, install it with: pip install ".[{extra}]"'
    first = _NO_RELEASE_FROM.get(module)
    if first and sys.version_info[:2] >= first:
        raise InputError(
            f"this needs the package {module}, which had no release for Python "
            f"{first[0]}.{first[1]} when this bench was made; try 'pip install {module}', or "
            f"use Python {first[0]}.{first[1] - 1} and, {advice}"
        )
    raise InputError(f"this needs the package {module}; {advice}")


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known word that is most like `word`, whatever its case, or None if none is."""
    spellings = {choice.casefold(): choice for choice in known}
    matches = get_close_matches(word.casefold(), spellings, 1, cutoff)
    return spellings[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a hint for a wrong word: the nearest known word, or a list if none is near."""
    choices = list(known)
    if close := nearest(word, choices):
        return f"did you mean '{close}'?"
    listed = ", ".join(choices[:_MOST_LISTED])
    if len(choices) > _MOST_LISTED:
        listed += ", ..."
    return f"expected one of {listed}" if choices else "none is expected here"
