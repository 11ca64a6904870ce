"""Recognise what must stay out of a supplement: it is published, and its review may be blind.

That is the author's name, folders and machine, and the values of environment variables.
"""

import getpass
import json
import os
import platform
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from mrcpsp_bench.store.manifest import TOOL
from mrcpsp_bench.supplement.archive import Files

NEUTRAL_NAME = "home"  # This takes the place of the author's name.

_ANY_HOME = re.compile(r"(?:(?<![\w.])/home|(?:\b[A-Z]:|(?<![\w.]))[/\\]+Users)[/\\]+([\w.-]+)")
_SECRET_NAME = re.compile(r"(KEY|TOKEN|SECRET|PASS(WORD|WD|PHRASE)?|CREDENTIALS?|AUTH)(_|$)", re.I)
_SETTING_IN_COMMAND = re.compile(r"\b([A-Z][A-Z\d_]*)=([^\s,'\"{]+)")
# These names tell nothing about an author, and are common words in code.
_COMMON_NAMES = {"root", "user", "admin", "runner", "home", "localhost", "test", "work", "tmp"}
_SHORTEST_NAME = 3
_SHORTEST_SECRET = 6
_SHORTEST_OTHER_VALUE = 12


class Privacy:
    """The private words of this machine, and those in the paths and commands of a study."""

    def __init__(self, study_texts: Iterable[str] = ()) -> None:
        texts = "\n".join(study_texts)
        home = os.path.expanduser("~")
        self.user_names = {os.path.basename(home), *_ANY_HOME.findall(texts)} - {"", "~"}
        with suppress(KeyError, OSError, ImportError):  # A container's user may have no name.
            self.user_names.add(getpass.getuser())
        variables = [*os.environ.items(), *_SETTING_IN_COMMAND.findall(texts)]
        self._secrets = {value: name for name, value in variables if _is_secret(name, value)}
        self._other_values = _other_values()
        self._user_name = _any_word(self.user_names)
        # The longer folder comes first, since it may lie within the other.
        folders = sorted({home, os.getcwd()}, key=len, reverse=True)
        self._folders = [_as_written(f) for f in folders if f != os.path.dirname(f)]

    def secret_in(self, content: bytes) -> str:
        """Name the variable whose key or password is in a file, or return an empty text."""
        text = content.decode(errors="replace")
        return next((name for value, name in self._secrets.items() if value in text), "")

    def variable_in(self, text: str) -> str:
        """Name any other environment variable whose value is in a text, or return an empty text."""
        return next((name for value, name in self._other_values.items() if value in text), "")

    def without_secrets_and_folders(self, text: str) -> str:
        """Return a text with $NAME for each secret, and with ~ for each private folder."""
        for value, name in self._secrets.items():
            text = text.replace(value, f"${name}")
        for folder in (*self._folders, _ANY_HOME):
            text = folder.sub("~", text)
        return text

    def scrubbed(self, message: str) -> str:
        """Return a message without anything private. Nothing depends on a message's words."""
        if not message:
            return message
        message = self.without_secrets_and_folders(message)
        for value, name in self._other_values.items():
            message = message.replace(value, f"${name}")
        return self._user_name.sub(NEUTRAL_NAME, message)

    def leaks(self, files: Files) -> dict[str, list[str]]:
        """Search the files and their names, and return the files that have each kind of find."""
        values = self._secrets | self._other_values
        patterns = {
            "a path of this machine": [*self._folders, _ANY_HOME],
            "your user name": [self._user_name],
            "this machine's name": [_any_word([platform.node().partition(".")[0]])],
        }
        found = defaultdict(list)
        for path, content in sorted(files.items()):
            text = f"{path}\n{content.decode(errors='replace')}"
            for kind, searches in patterns.items():
                if any(search.search(text) for search in searches):
                    found[kind].append(path)
            for value, name in values.items():
                if value in text:
                    found[f"the value of the environment variable {name}"].append(path)
        return found


def _is_secret(name: str, value: str) -> bool:
    """Tell whether a variable looks like a key or a password. A plain word or a path is neither."""
    is_plain = len(value) < 16 and re.fullmatch(r"[a-z_]+", value)
    if not _SECRET_NAME.search(name) or is_plain or os.path.isabs(value):
        return False
    return len(value) >= _SHORTEST_SECRET


def _other_values() -> dict[str, str]:
    """Return the names of the environment's longer values. Paths are looked for in another way."""
    # A manifest names these on purpose. Windows keeps the processor's model in that variable.
    public = TOOL, os.environ.get("PROCESSOR_IDENTIFIER")
    return {
        value: name
        for name, value in os.environ.items()
        if len(value) >= _SHORTEST_OTHER_VALUE and not os.path.isabs(value) and value not in public
    }


def _as_written(folder: str) -> re.Pattern[str]:
    """Return a pattern for a folder's path with either kind of slash, in code or in JSON."""
    parts = re.split(r"[/\\]", folder)
    spellings = (f"(?:{re.escape(part)}|{re.escape(json.dumps(part)[1:-1])})" for part in parts)
    return re.compile(r"(?<![\w.])" + r"[/\\]+".join(spellings) + r"(?![\w.-])")


def _any_word(names: Iterable[str]) -> re.Pattern[str]:
    """Return a pattern for each of these names that could identify someone, as a whole word."""
    telling = [n for n in names if len(n) >= _SHORTEST_NAME and n.lower() not in _COMMON_NAMES]
    spellings = {*telling, *(json.dumps(name)[1:-1] for name in telling)}
    choices = "|".join(map(re.escape, sorted(spellings, reverse=True))) or "(?!)"
    return re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])", re.IGNORECASE)
