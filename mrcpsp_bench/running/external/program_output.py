"""Find the schedules in a program's output, and verify and time them. The rest is its log."""

import json
import re
from typing import Any, NamedTuple

from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Improvement, Status
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.model.values import plain_whole
from mrcpsp_bench.running.external.program_log import Log, excerpt
from mrcpsp_bench.running.verification import describe_violations

_SMALLEST_BUFFER = 512  # Usual libraries hold back at least this many bytes for a pipe.
# Output is held as Latin-1, which gives the log its bytes back unchanged.
_BYTES = "latin-1"
# An object, or a list of objects, at the start of a line or straight after another object.
_OPENING = re.compile(r"(?<![^\r\n}])(?:\xef\xbb\xbf)?[ \t,]*+((?:\[[ \t]*+)?\{)")
_REST_OF_LINE = re.compile(r"([^\r\n]*)[\r\n]*")
_LIKE_SCHEDULE = re.compile(
    r"""\{[^\r\n]*?(?<=["'{,\s])(modes|starts)["']?[ \t]*:"""
    r"""|\{[ \t]*("schedules"|["'](m|mod?e?s?|sta?r?t?s?)"?[\r\n])"""
    r"""|\{\s*"(modes|starts)"\s*:\s*\["""
)


class _Value(NamedTuple):
    """A JSON value in the output, as far as it could be read."""

    objects: list[dict[str, Any]]  # Those that are complete, at any depth, with the outermost last.
    end: int
    fault: str = ""


def _read_value(text: str, start: int) -> _Value:
    """Read the JSON value that begins at `start`, and any JSON with "starts" within its strings."""
    objects: list[dict[str, Any]] = []

    def note(fields: dict[str, Any]) -> dict[str, Any]:
        for inner in fields.values():
            if isinstance(inner, str) and '"starts"' in inner and "{" in inner:
                objects.extend(_read_value(inner, inner.index("{")).objects)
        objects.append(fields)
        return fields

    try:
        return _Value(objects, json.JSONDecoder(object_hook=note).raw_decode(text, start)[1])
    except (ValueError, RecursionError) as error:
        cause = f"invalid JSON: {getattr(error, 'msg', 'too large')}"
        return _Value(objects, getattr(error, "pos", start), cause)


class RunFailure(Exception):
    """A fault of a program that ends its run with the given status."""

    def __init__(self, status: Status, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class OutputReader:
    """A reader of standard output that keeps the best schedule and the time of each improvement.

    With `added_dummies`, the program's file has a dummy source and sink that the instance lacks,
    and its lists may have an entry for each or not. With `unnumbered_modes`, its file does not
    number the modes, so that 1 stands for an activity's only mode.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        log: Log,
        added_dummies: bool = False,
        unnumbered_modes: bool = False,
    ) -> None:
        self._instance = instance
        self._budget = budget
        self._log = log
        self._added_dummies = added_dummies
        self._unnumbered_modes = unnumbered_modes
        self._has_one_mode = all(len(activity.modes) == 1 for activity in instance.activities)
        self._longest = 2**20 + 200 * len(instance.activities)
        self._unread = ""
        self._is_skipping = False
        # Of the unfinished value that `_unread` may begin with, these many objects were handled,
        # and these many characters were read.
        self._taken = self._held = 0
        self._last: dict[str, Any] = {}
        self.beginning = b""  # The start of the output that was no schedule.
        self.best: Schedule | None = None
        self.trace: list[Improvement] = []
        self.schedules = 0
        self.found_none = False  # This is set once the program prints empty lists.
        self.is_flushing = False  # This is set once output comes that cannot be a full buffer.
        self.is_over_budget = False  # This is set once the program counts too many schedules.

    def read(self, data: bytes, seconds: float) -> None:
        """Read a piece of output, which had arrived when the program had used this CPU time."""
        self.is_flushing |= len(data) < _SMALLEST_BUFFER and data.endswith(b"\n")
        piece = data.decode(_BYTES)
        if self._is_skipping:
            rest = _rest_of_line(piece, 0)
            self._is_skipping = rest[1] == piece
            self._add_to_log(rest[0])
            piece = piece[rest.end() :]
        self._unread += piece
        is_full = len(self._unread) > self._longest
        if ("\n" in piece or "\r" in piece) and (is_full or self._is_worth_reading()):
            self._read_lines(seconds)
        if len(self._unread) > self._longest:
            opening = _OPENING.match(self._unread)
            if opening and _LIKE_SCHEDULE.match(self._unread, opening.start(1)):
                raise _malformed(self._unread, "it does not end")
            # Of an endless value, what was read goes to the log. Of an endless line, all does.
            end = self._held or len(self._unread)
            self._is_skipping = not self._held
            self._add_to_log(self._unread[:end])
            self._unread = self._unread[end:]
            self._taken = self._held = 0

    def _is_worth_reading(self) -> bool:
        """Tell whether to read on. An unfinished value is read anew, so only if that may pay."""
        if not self._held:
            return True
        has_key = "starts" in self._unread or "schedules" in self._unread
        return has_key and self._unread.find("}", self._held) >= 0

    def finish(self, seconds: float, was_stopped: bool) -> None:
        """Read what is left at the end of the output. If the bench may have cut it, only log it."""
        if self._unread and not (was_stopped and "}" not in self._unread):
            self._unread += "" if self._unread[-1] in "\r\n" else "\n"
            self._read_lines(seconds, is_last=True, may_be_cut=was_stopped)
        self._add_to_log(self._unread)
        self._unread = ""

    def _read_lines(self, seconds: float, is_last: bool = False, may_be_cut: bool = False) -> None:
        """Handle the complete lines, but hold back those of a value that may yet go on."""
        end = max(self._unread.rfind("\n"), self._unread.rfind("\r")) + 1
        text = self._unread[:end]
        logged = 0  # The text up to here is in the log, or was a schedule.
        at = 0
        while "{" in text:
            opening = _OPENING.search(text, at)
            if opening is None:
                break
            start = opening.start(1)
            value = _read_value(text, start)
            self._add_to_log(text[logged : opening.start()])
            logged = opening.start()
            rest = _rest_of_line(text, value.end)
            is_used = self._take_value(
                value, lines=text[start : rest.end()], after=rest[1], seconds=seconds
            )
            if value.fault and value.end == len(text) and not is_last:
                end = logged
                self._taken = len(value.objects)
                self._held = len(text) - logged
                break
            self._taken = self._held = 0
            if value.fault:
                is_cut = may_be_cut and rest.end() == len(text)
                if _LIKE_SCHEDULE.match(text, start) and not is_cut:
                    raise _malformed(text[start:], value.fault)
                # The line at which the value went wrong may begin another.
                at = max(text.rfind("\n", start, value.end), _rest_of_line(text, start).end())
            else:
                ends_line = not rest[1].strip(" \t,]")
                if is_used:
                    logged = rest.end() if ends_line else value.end
                # Indented objects may follow one another without a line end between them.
                at = rest.end() if ends_line or "\n" not in text[start : value.end] else value.end
        self._add_to_log(text[logged:end])
        self._unread = self._unread[end:]

    def _take_value(self, value: _Value, lines: str, after: str, seconds: float) -> bool:
        """Take the schedules and the count in a value, and return whether it has any.

        `lines` runs from the value's start to the end of its last line, which ends in `after`.
        """
        outer = value.objects[-1] if lines.startswith("{") and not value.fault else {}
        is_one_line = _rest_of_line(lines, 0).end() == len(lines)
        # A line in the plain form is held to the rules. Other JSON may be about something else.
        if is_one_line and outer.keys() & {"modes", "starts"}:
            if after.strip(" \t,]"):
                raise _malformed(lines, "invalid JSON: Extra data")
            self._take(outer, lines, seconds)
            return True
        found = [at for at, fields in enumerate(value.objects) if self._is_schedule(fields)]
        has_count = type(outer.get("schedules")) in (int, float)
        count = {"schedules": outer["schedules"]} if has_count else {}
        for at in found:
            if at >= self._taken:
                self._take(count | value.objects[at], lines, seconds)
        if next(iter(outer), "") == "schedules" and not found and (has_count or is_one_line):
            self._take({"schedules": outer["schedules"]}, lines, seconds)
            return True
        if found and count:
            self._take(count, lines, seconds)
        return bool(found)

    def _is_schedule(self, fields: dict[str, Any]) -> bool:
        modes = fields.get("modes", 0)
        starts = fields.get("starts", 0)
        if self._has_one_mode and "modes" not in fields and isinstance(starts, list):
            return len(starts) - len(self._instance.activities) in (0, 2)
        return isinstance(modes, list | None) and isinstance(starts, list | None)

    def _add_to_log(self, text: str) -> None:
        if text:
            data = text.encode(_BYTES)
            self._log.add(data)
            if len(self.beginning) < _SMALLEST_BUFFER:
                self.beginning = (self.beginning + data).lstrip()[:_SMALLEST_BUFFER]

    def _take(self, fields: dict[str, Any], lines: str, seconds: float) -> None:
        """Handle an object with a schedule or a count, unless it repeats the last or comes late."""
        if fields == self._last or self.is_over_budget:
            return
        self._last = fields
        count = plain_whole(fields.get("schedules", self.schedules))
        if type(count) is not int or not 0 <= count < 2**62:
            raise _malformed(lines, '"schedules" must be a whole number from 0')
        lists = self._lists(fields, lines) if fields.keys() & {"modes", "starts"} else None
        if count > (self._budget.schedules or count):
            self.is_over_budget = True
            self.schedules = self._budget.schedules or 0
            return
        self.schedules = max(self.schedules, count)
        if lists == ([], []):
            self.found_none = True
        elif lists:
            self._take_schedule(*lists, seconds)

    def _lists(self, fields: dict[str, Any], lines: str) -> tuple[list[int], list[int]]:
        """Return the modes and the starts. A single-mode project needs no modes."""
        if self._has_one_mode and "modes" not in fields:
            starts = _whole_numbers(fields, "starts", lines)
            return [1] * len(starts), starts
        return _whole_numbers(fields, "modes", lines), _whole_numbers(fields, "starts", lines)

    def _take_schedule(self, modes: list[int], starts: list[int], seconds: float) -> None:
        ids = [activity.id for activity in self._instance.activities]
        if self._added_dummies and len(modes) == len(starts) == len(ids) + 2:
            modes, starts = modes[1:-1], starts[1:-1]
        if not len(modes) == len(starts) == len(ids):
            cause = (
                f"the program printed {len(modes)} modes and {len(starts)} starts for {len(ids)}"
            )
            dummies = (
                f"or {len(ids) + 2} with dummies" if self._added_dummies else "dummies included"
            )
            raise RunFailure("invalid", f"{cause} activities, {dummies}")
        if self._unnumbered_modes or "modes" not in self._last:
            only = (activity.modes[0].id for activity in self._instance.activities)
            modes = [own if mode == 1 else mode for mode, own in zip(modes, only, strict=True)]
        schedule = Schedule(tuple(map(Placement, ids, modes, starts)))
        verdict = verify(self._instance, schedule)
        if not verdict.valid:
            raise RunFailure("invalid", describe_violations(verdict))
        if not self.trace or verdict.makespan < self.trace[-1].makespan:
            self.best = schedule
            self.trace.append(Improvement(self.schedules, seconds, verdict.makespan))


def _rest_of_line(text: str, start: int) -> re.Match[str]:
    """Match from `start` to the next line that is not empty. Group 1 lacks the line ends."""
    match = _REST_OF_LINE.match(text, start)
    assert match
    return match


def _whole_numbers(fields: dict[str, Any], key: str, lines: str) -> list[int]:
    if fields.get(key, []) is None:  # Go writes an empty list as null.
        return []
    if not isinstance(fields.get(key), list):
        raise _malformed(lines, f'it has no list "{key}"')
    numbers = list(map(plain_whole, fields[key]))
    if set(map(type, numbers)) - {int} or max(map(abs, numbers), default=0) >> 62:
        raise _malformed(lines, f'"{key}" must hold whole numbers')
    return numbers


def _malformed(lines: str, why: str) -> RunFailure:
    shown = excerpt(lines[:_SMALLEST_BUFFER].encode(_BYTES), 60)
    return RunFailure(
        "error", f"the program printed a cut or malformed schedule line ({why}): {shown}"
    )
