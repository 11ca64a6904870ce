"""Parse and check a user's solver in any language, which is given as `exec:COMMAND`."""

import math
import os
import re
import shlex
import shutil
import signal
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from mrcpsp_bench.model.errors import InputError, suggest
from mrcpsp_bench.model.solver_text import PROGRAM_PREFIX
from mrcpsp_bench.running.external.digests import digest_of, file_digest

PREFIX = PROGRAM_PREFIX
FILE_KEYS = ("instance", "psplib", "rcp", "json")
RUN_KEYS = (*FILE_KEYS, "seed", "seconds", "schedules")
GRACE_KEY = "grace"
SIGNAL_KEY = "signal"

_PLACEHOLDER = re.compile(r"\{(\{[A-Za-z_][\w-]*\})\}|\{([A-Za-z_][\w-]*)\}")
_SCRIPT_SUFFIXES = (
    ".py",
    ".jl",
    ".jar",
    ".java",
    ".sh",
    ".r",
    ".m",
    ".js",
    ".rb",
    ".pl",
    ".lua",
    ".mzn",
    ".dll",
)
# These are the first bytes of an executable on Linux, on Windows and on macOS.
EXECUTABLE_HEADERS = (b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")


class InstanceFile(NamedTuple):
    """An instance file as the user has it, but without its name. It fills in `{instance}`."""

    suffix: str
    content: bytes


class Program(NamedTuple):
    """A command, the folder to start it in, and the digests of its executable and scripts."""

    words: tuple[str, ...]
    folder: str
    code: tuple[tuple[str, str | None], ...]

    @property
    def digest(self) -> str:
        """A hash that changes when the executable is rebuilt or a script is edited."""
        return digest_of(repr([digest for _, digest in self.code]).encode())

    @property
    def placeholders(self) -> list[str]:
        """The names that stand in braces in the command."""
        names = [match[2] for word in self.words for match in _PLACEHOLDER.finditer(word)]
        return list(dict.fromkeys(name.replace("-", "_") for name in names if name))

    @property
    def keys(self) -> list[str]:
        """The names of the parameters that the program takes."""
        keys = dict.fromkeys([*self.placeholders, GRACE_KEY, SIGNAL_KEY])
        return [key for key in keys if key not in RUN_KEYS]

    def command(self, values: Mapping[str, object]) -> list[str]:
        """Return the words with their placeholders filled in. No value can split its word."""

        def fill(match: re.Match[str]) -> str:
            return match[1] or str(values[match[2].replace("-", "_")])

        return [_PLACEHOLDER.sub(fill, word) for word in self.words]

    def grace(self, given: Mapping[str, object]) -> float:
        """Return the CPU seconds by which these parameters put off the signal at the limit.

        If the command has a placeholder {grace}, the parameter is the program's own instead.
        """
        if GRACE_KEY not in given or GRACE_KEY in self.placeholders:
            return 0.0
        with suppress(ValueError):
            seconds = float(str(given[GRACE_KEY]))
            if 0 <= seconds < math.inf:
                return seconds
        raise InputError(f"grace must be a number of seconds, 0 or more, not '{given[GRACE_KEY]}'")

    def stop_signal(self, given: Mapping[str, object]) -> signal.Signals:
        """Return the signal that the program gets at its limit, unless {signal} is its own."""
        if SIGNAL_KEY not in given or SIGNAL_KEY in self.placeholders:
            return signal.SIGTERM
        for known in (signal.SIGTERM, signal.SIGINT):
            if str(given[SIGNAL_KEY]).upper() in (known.name, known.name[3:], str(known.value)):
                return known
        raise InputError(f"signal must be TERM or INT, not '{given[SIGNAL_KEY]}'")

    def check_keys(self, given: Mapping[str, object]) -> None:
        """Refuse a placeholder without a parameter, and a parameter without a placeholder."""
        self.grace(given)
        self.stop_signal(given)
        for key in given:
            if key in RUN_KEYS and key != "rcp":  # Earlier releases left {rcp} to the user.
                raise InputError(f"the bench sets {{{key}}} itself; give the key another name")
            if key not in (*self.placeholders, *self.keys):
                cause = f"the command has no {{{key}}} to take the value of {key}"
                raise InputError(f"{cause}; {suggest(key, sorted(self.keys))}")
        for key in self.placeholders:
            if key not in (*RUN_KEYS, *given):
                ways = f"add ,{key}=VALUE, or write {{{{{key}}}}} for the text itself"
                raise InputError(f"{{{key}}} has no value: {ways}; {suggest(key, RUN_KEYS)}")


def split_command(command: str) -> list[str]:
    """Split a command by a shell's rules for quotes. On Windows a backslash escapes nothing."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    lexer.escape = "" if os.name == "nt" else lexer.escape
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(f"the command cannot be read: {str(error).lower()}") from None


def find_program(command: str) -> Program:
    """Return the program of a command, after every check that can be made without running it."""
    words = [os.path.expanduser(word) for word in split_command(command)]
    if not words:
        raise InputError(f"a command must follow, as in {PREFIX}./mine {{instance}}")
    path = _executable(words[0])
    _check_startable(path, words[0])
    literal = [word for word in words[1:] if not _PLACEHOLDER.search(word)]
    scripts = [word for word in literal if word.lower().endswith(_SCRIPT_SUFFIXES)]
    if scripts and words[1] in scripts and words[1][0] != "-" and not os.path.exists(words[1]):
        raise InputError(f"there is no script {words[1]}")
    code = [(file, file_digest(file)) for file in (path, *filter(os.path.isfile, scripts))]
    return Program((path, *words[1:]), os.getcwd(), tuple(code))


def _executable(word: str) -> str:
    """Return the absolute path of a command's executable, or raise an error that advises."""
    found = shutil.which(word)
    if found:
        return os.path.abspath(found)
    if os.path.isdir(word):
        raise InputError(f"{word} is a folder, not a program")
    if os.path.exists(word) and not os.access(word, os.X_OK):
        raise InputError(f"{word} is not executable; use chmod +x, or name its interpreter first")
    if os.path.exists(word):
        raise InputError(
            f"there is no program {word} on the PATH; to run the file here, write ./{word}"
        )
    raise InputError(f"there is no program {word}; a path with spaces needs quotes around it")


def _check_startable(path: str, word: str) -> None:
    """Refuse an executable that the system cannot start, or would hand to a shell."""
    if os.name == "nt":
        if path.lower().endswith((".bat", ".cmd")):
            raise InputError(f"{word} is a batch file, which would hand its arguments to a shell")
        return
    try:
        with open(path, "rb") as file:
            head = file.readline(512)
    except OSError:
        return  # A program may be executable without being readable.
    if head.startswith(b"#!"):
        if head.endswith(b"\r\n"):
            raise InputError(f"{word} has Windows line ends, so its #! line cannot work")
        interpreter, *rest = os.fsdecode(head[2:]).split() or [""]
        needed = [interpreter, *(rest[:1] if interpreter.endswith("/env") else [])]
        for name in needed:
            if not name.startswith("-") and not shutil.which(name):
                raise InputError(f"{word} needs the interpreter {name}, which was not found")
    elif not head.startswith(EXECUTABLE_HEADERS):
        raise InputError(f"{word} is not a program: it is not compiled and has no #! line")
