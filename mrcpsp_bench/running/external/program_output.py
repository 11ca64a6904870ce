"""Read a program's output: verify and time its schedules, and keep the rest as its log."""

import json
import re
from typing import Any

from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Improvement, Status
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.model.values import plain_whole
from mrcpsp_bench.running.verification import describe_violations

_LOG_HEAD, _LOG_TAIL = 2048, 6144
_SMALLEST_BUFFER = 512  # Usual libraries hold back at least this many bytes for a pipe.
_BRACED_LINE = re.compile(rb"(?:\A|(?<=[\r\n]))(?:\xef\xbb\xbf)?[ \t]*(\{[^\r\n]*)[\r\n]*")
_OPENS_OBJECT = re.compile(rb"(?:\xef\xbb\xbf)?[ \t]*\{")
_SCHEDULE_KEY = re.compile(
    rb"""["'{,\s](modes|starts)["']?\s*:|^\{\s*["'](m|mod?e?s?|sta?r?t?s?)"?$"""
)
_OPENS_WITH_COUNT = re.compile(rb'\{\s*"schedules"')


class Log:
    """A program's log, of which only the start and the end are kept."""

    def __init__(self) -> None:
        self._head, self._tail, self._size = b"", b"", 0

    def add(self, data: bytes) -> None:
        """Append output to the log."""
        room = _LOG_HEAD - len(self._head)
        self._head, self._size = self._head + data[:room], self._size + len(data)
        self._tail = (self._tail + data[room:][-_LOG_TAIL:])[-_LOG_TAIL:]

    @property
    def text(self) -> str:
        """The log as text, with a mark where it is cut and for each byte that is not text."""
        lost = self._size - len(self._head) - len(self._tail)
        gap = f"\n[{lost:,} bytes left out]\n".encode() if lost else b""
        text = (self._head + gap + self._tail).decode(errors="replace")
        return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "\ufffd", re.sub(r"\r\n?", "\n", text))


class RunFailure(Exception):
    """A fault of a program that ends its run with the given status."""

    def __init__(self, status: Status, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class OutputReader:
    """A reader of standard output that keeps the best schedule and the time of each improvement.

    With `added_dummies`, the program's file has a dummy source and sink that the instance lacks,
    and its lists may have an entry for each or not.
    """

    def __init__(
        self, instance: Instance, budget: Budget, log: Log, added_dummies: bool = False
    ) -> None:
        self._added_dummies = added_dummies
        self._instance, self._budget, self._log = instance, budget, log
        self._longest_line = 2**20 + 100 * len(instance.activities)
        self._unfinished, self._last_line, self._is_skipping = b"", b"", False
        self.best: Schedule | None = None
        self.trace: list[Improvement] = []
        self.schedules = 0
        self.found_none = False  # This is set once the program prints empty lists.
        self.is_flushing = False  # This is set once output comes that cannot be a full buffer.
        self.is_over_budget = False  # This is set once the program counts too many schedules.

    def read(self, data: bytes, seconds: float) -> None:
        """Read a piece of output, which had arrived when the program had used this CPU time."""
        self.is_flushing |= len(data) < _SMALLEST_BUFFER and data.endswith(b"\n")
        if self._is_skipping:
            line_end = re.search(rb"[\r\n]", data)
            at, self._is_skipping = (line_end.start(), False) if line_end else (len(data), True)
            self._log.add(data[:at])
            data = data[at:]
        data = self._unfinished + data
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        lines, self._unfinished, logged = data[:end], data[end:], 0
        for match in _BRACED_LINE.finditer(lines) if b"{" in lines else ():
            if _SCHEDULE_KEY.search(match[1]) or _OPENS_WITH_COUNT.match(match[1]):
                self._log.add(lines[logged : match.start()])
                logged = match.end()
                self._take_line(match[1], seconds)
        self._log.add(lines[logged:])
        if len(self._unfinished) > self._longest_line:
            if _OPENS_OBJECT.match(self._unfinished) and _SCHEDULE_KEY.search(self._unfinished):
                raise _malformed(self._unfinished, "the line does not end")
            self._log.add(self._unfinished)
            self._unfinished, self._is_skipping = b"", True

    def finish(self, seconds: float, was_stopped: bool) -> None:
        """Read a last line that has no line end. If the bench may have cut it, only log it."""
        if was_stopped and not self._unfinished.rstrip().endswith(b"}"):
            self._log.add(self._unfinished)
        elif self._unfinished:
            self.read(b"\n", seconds)

    def _take_line(self, line: bytes, seconds: float) -> None:
        """Handle a line with a schedule or a count, unless it repeats the last or comes late."""
        if line == self._last_line or self.is_over_budget:
            return
        self._last_line = line
        fields = _parse(line)
        count = fields.get("schedules", self.schedules)
        if count > (self._budget.schedules or count):
            self.is_over_budget = True
            self.schedules = self._budget.schedules or 0
            return
        self.schedules = max(self.schedules, count)
        if fields.get("modes") == fields.get("starts") == []:
            self.found_none = True
        elif "modes" in fields:
            self._take_schedule(fields["modes"], fields["starts"], seconds)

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
        schedule = Schedule(tuple(map(Placement, ids, modes, starts)))
        verdict = verify(self._instance, schedule)
        if not verdict.valid:
            raise RunFailure("invalid", describe_violations(verdict))
        if not self.trace or verdict.makespan < self.trace[-1].makespan:
            self.best = schedule
            self.trace.append(Improvement(self.schedules, seconds, verdict.makespan))


def _parse(line: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(line.decode(errors="replace"))
    except (ValueError, RecursionError) as error:
        raise _malformed(line, f"invalid JSON: {getattr(error, 'msg', 'too large')}") from None
    for key in ("modes", "starts") if fields.keys() & {"modes", "starts"} else ():
        if fields.get(key, []) is None:  # Go writes an empty list as null.
            fields[key] = []
        if not isinstance(fields.get(key), list):
            raise _malformed(line, f'the line has no list "{key}"')
        fields[key] = list(map(plain_whole, fields[key]))
        if set(map(type, fields[key])) - {int} or max(map(abs, fields[key]), default=0) >> 62:
            raise _malformed(line, f'"{key}" must hold whole numbers')
    if "schedules" in fields:
        count = fields["schedules"] = plain_whole(fields["schedules"])
        if type(count) is not int or not 0 <= count < 2**62:
            raise _malformed(line, '"schedules" must be a whole number from 0')
    return fields


def _malformed(line: bytes, why: str) -> RunFailure:
    shown = line[:60].decode(errors="replace") + "..." * (len(line) > 60)
    cause = f"the program printed a cut or malformed schedule line ({why})"
    return RunFailure("error", f"{cause}: {shown}")
