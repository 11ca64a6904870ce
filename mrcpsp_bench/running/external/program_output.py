"""What a program prints: schedules, which are verified and stamped, and its log."""

import json
import re
from typing import Any

from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Improvement, Status
from mrcpsp_bench.model.scalars import plain_whole
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.running.judge import objection

_LOG_HEAD, _LOG_TAIL = 2048, 6144
_BRACED_LINE = re.compile(rb"(?:\A|(?<=[\r\n]))(?:\xef\xbb\xbf)?[ \t]*(\{[^\r\n]*)[\r\n]*")
_OPENS_OBJECT = re.compile(rb"(?:\xef\xbb\xbf)?[ \t]*\{")
_SCHEDULE_KEY = re.compile(
    rb"""["'{,\s](modes|starts)["']?\s*:|^\{\s*["'](m|mod?e?s?|sta?r?t?s?)"?$"""
)
_OPENS_WITH_COUNT = re.compile(rb'\{\s*"schedules"')


class Log:
    """The start and the end of all that is added."""

    def __init__(self) -> None:
        self._head, self._tail, self._size = b"", b"", 0

    def add(self, data: bytes) -> None:
        """Take more output."""
        room = _LOG_HEAD - len(self._head)
        self._head, self._size = self._head + data[:room], self._size + len(data)
        self._tail = (self._tail + data[room:][-_LOG_TAIL:])[-_LOG_TAIL:]

    @property
    def text(self) -> str:
        """The log, with a mark where it is cut and for each byte that is no text."""
        lost = self._size - len(self._head) - len(self._tail)
        gap = f"\n[{lost:,} bytes left out]\n".encode() if lost else b""
        text = (self._head + gap + self._tail).decode(errors="replace")
        return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "\ufffd", re.sub(r"\r\n?", "\n", text))


class Fault(Exception):
    """A line that costs the run."""

    def __init__(self, status: Status, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class Answers:
    """The best schedule in a program's standard output, and when each improvement came."""

    def __init__(self, instance: Instance, budget: Budget, log: Log) -> None:
        self._instance, self._budget, self._log = instance, budget, log
        self._longest_line = 2**20 + 100 * len(instance.activities)
        self._unfinished, self._last, self._is_skipping = b"", b"", False
        self.best: Schedule | None = None
        self.trace: list[Improvement] = []
        self.schedules = self.late = 0
        self.is_spent = False  # Whether it has counted more schedules than its budget.

    def read(self, data: bytes, seconds: float) -> None:
        """Take more output, which came by this CPU time."""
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
                self._take(match[1], seconds)
        self._log.add(lines[logged:])
        if len(self._unfinished) > self._longest_line:
            if _OPENS_OBJECT.match(self._unfinished) and _SCHEDULE_KEY.search(self._unfinished):
                raise _malformed(self._unfinished, "it does not end")
            self._log.add(self._unfinished)
            self._unfinished, self._is_skipping = b"", True

    def finish(self, seconds: float, was_stopped: bool) -> None:
        """Read a last line without an end. If we stopped the program, we may have cut it."""
        if was_stopped:
            self._log.add(self._unfinished)
        elif self._unfinished:
            self.read(b"\n", seconds)

    def _take(self, line: bytes, seconds: float) -> None:
        if line == self._last:
            return
        self._last = line
        if self.is_spent or seconds > (self._budget.seconds or seconds):
            self.late += 1
            return
        fields = _parse(line)
        count = fields.get("schedules", self.schedules)
        if count > (self._budget.schedules or count):
            self.is_spent, self.late, self.schedules = True, 1, self._budget.schedules or 0
            return
        self.schedules = max(self.schedules, count)
        if "modes" in fields:
            self._offer(fields["modes"], fields["starts"], seconds)

    def _offer(self, modes: list[int], starts: list[int], seconds: float) -> None:
        ids = [activity.id for activity in self._instance.activities]
        if not len(modes) == len(starts) == len(ids):
            cause = f"it printed {len(modes)} modes and {len(starts)} starts for {len(ids)}"
            raise Fault("invalid", f"{cause} activities, dummies included")
        schedule = Schedule(tuple(map(Placement, ids, modes, starts)))
        verdict = verify(self._instance, schedule)
        if not verdict.valid:
            raise Fault("invalid", objection(verdict))
        if not self.trace or verdict.makespan < self.trace[-1].makespan:
            self.best = schedule
            self.trace.append(Improvement(self.schedules, seconds, verdict.makespan))


def _parse(line: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(line.decode(errors="replace"))
    except (ValueError, RecursionError) as error:
        raise _malformed(line, f"invalid JSON: {getattr(error, 'msg', 'too large')}") from None
    for key in ("modes", "starts") if fields.keys() & {"modes", "starts"} else ():
        if not isinstance(fields.get(key), list):
            raise _malformed(line, f'it has no list "{key}"')
        fields[key] = list(map(plain_whole, fields[key]))
        if set(map(type, fields[key])) - {int} or max(map(abs, fields[key]), default=0) >> 62:
            raise _malformed(line, f'"{key}" must hold whole numbers')
    if "schedules" in fields:
        count = fields["schedules"] = plain_whole(fields["schedules"])
        if type(count) is not int or not 0 <= count < 2**62:
            raise _malformed(line, '"schedules" must be a whole number from 0')
    return fields


def _malformed(line: bytes, why: str) -> Fault:
    shown = line[:60].decode(errors="replace") + "..." * (len(line) > 60)
    return Fault("error", f"it printed a cut or malformed schedule line ({why}): {shown}")
