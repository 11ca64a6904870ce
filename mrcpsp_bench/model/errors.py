"""The one kind of error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or argument is wrong. The message names it and says why."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, or all of them when none is near."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    return f"expected one of {', '.join(choices)}" if choices else "none is expected here"
