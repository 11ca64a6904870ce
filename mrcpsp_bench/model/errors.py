"""The errors that a user sees as one plain message."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec

_MOST_LISTED = 40


class InputError(ValueError):
    """A file, option or argument is wrong. The message names it and says why."""


class WorkError(RuntimeError):
    """Work that was under way could not be finished."""


def require_extra(module: str, extra: str) -> None:
    """Refuse with the install command if an optional dependency is missing."""
    if find_spec(module) is None:
        raise InputError(
            f"this needs the package {module}; in the project's folder, "
            f'install it with: pip install ".[{extra}]"'
        )


def suggest(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, or a list when none is near."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    listed = ", ".join(choices[:_MOST_LISTED]) + ", ..." * (len(choices) > _MOST_LISTED)
    return f"expected one of {listed}" if choices else "none is expected here"
