"""Read the code blocks of a Markdown page, with the `<!-- ci: ... -->` comments that mark them."""

import re
import subprocess
from typing import NamedTuple

from markdown_it import MarkdownIt

_MARK = re.compile(
    r"<!-- ci: (?:skip, because (?P<skip>.+)|append (?P<append>.+)|save as (?P<save_as>\S+)"
    r"|exit (?P<exit>\d+)) -->"
)


class PageError(Exception):
    """A page does not work as written. The message names the page and the line."""


class Block(NamedTuple):
    """A fenced block, the number of its first line of code, and its mark."""

    language: str
    text: str
    line: int
    mark: dict


class Command(NamedTuple):
    """A shell command, and the output that its page shows. An `sh` block shows None."""

    text: str
    line: int
    shown: list | None


def blocks_of(page):
    """Return the fenced blocks of a page. A mark that is misspelt or misplaced is an error."""
    text = page.read_text(encoding="utf-8")
    marks = {}
    blocks = []
    for token in MarkdownIt().parse(text):
        if token.type == "html_block" and re.match(r"\s*<!--\s*ci\b", token.content, re.I):
            mark = _MARK.fullmatch(token.content.strip())
            if not mark:
                raise PageError(f"{page}:{token.map[0] + 1}: this mark is not understood")
            marks[token.map[1]] = {key: value for key, value in mark.groupdict().items() if value}
        elif token.type == "fence":
            language = token.info.strip().partition(" ")[0]
            fence = token.map[0]
            blocks.append(Block(language, token.content, fence + 2, marks.pop(fence, {})))
    if marks:
        raise PageError(f"{page}:{min(marks)}: a mark must stand on the line before a block")
    return blocks


def commands_of(page, block):
    """Split an `sh` or `console` block into commands, each of which may take several lines."""
    commands = []
    is_open = False
    for number, line in enumerate(block.text.splitlines(), block.line):
        if is_open:
            commands[-1] = commands[-1]._replace(text=f"{commands[-1].text}\n{line}")
        elif block.language != "console":
            commands.append(Command(line, number, None))
        elif line.startswith("$ "):
            commands.append(Command(line[2:], number, []))
        elif commands:
            commands[-1].shown.append(line)
            continue
        else:
            raise PageError(f"{page}:{number}: a console block must begin with '$ '")
        is_open = not _is_complete(commands[-1].text)
    if is_open:
        raise PageError(f"{page}:{commands[-1].line}: bash cannot parse this command")
    return [command for command in commands if command.text.strip()[:1] not in ("", "#")]


def _is_complete(command):
    parsed = subprocess.run(["bash", "-n"], input=command, capture_output=True, text=True)
    # An unfinished here-document gets only a warning.
    return not (command.endswith("\\") or parsed.returncode or parsed.stderr)
