"""Find links and mentions of pages that lead nowhere. Web addresses are checked for form only."""

import re
from collections import Counter
from functools import cache
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

_MENTION = re.compile(r"(?<![\w/.-])(?:docs/[\w/-]+|results/[\w/-]+|CONTRIBUTING)\.md(?:#[\w-]+)?")
_HOST = re.compile(r"([a-z0-9-]+\.)+[a-z]{2,}")


def broken_links(root, page):
    """Return a message for each link or image of a Markdown page that leads nowhere."""
    return [
        f"{page.relative_to(root)}:{line}: {target}: {fault}"
        for line, target in _targets(page)
        if (fault := _fault(root, page, target))
    ]


def broken_mentions(root, file):
    """Return a message for each page that a file names by its path, but that does not exist."""
    return [
        f"{file.relative_to(root).as_posix()}:{number}: {target}: {fault}"
        for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
        for target in _MENTION.findall(line)
        if (fault := _fault(root, root / file.name, target))
    ]


def _parse(page):
    return _parse_text(page.read_text(encoding="utf-8"))


@cache  # A page is parsed for each link that leads to it.
def _parse_text(text):
    return MarkdownIt().enable("table").parse(text)


def _targets(page):
    for block in _parse(page):
        for token in block.children or [block]:
            if token.type in ("link_open", "image"):
                yield block.map[0] + 1, token.attrs.get("href", token.attrs.get("src"))
            elif token.type in ("html_block", "html_inline"):
                for target in re.findall(r'\b(?:href|src)="([^"]*)"', token.content):
                    yield block.map[0] + 1, target


def _fault(root, page, target):
    address = urlsplit(target)
    if address.scheme or address.netloc:
        is_sound = address.scheme in ("http", "https") and _HOST.fullmatch(address.hostname or "")
        return None if is_sound else "this is not a web address"
    file = (page.parent / unquote(address.path)).resolve() if address.path else page
    if not (target and file.exists() and file.is_relative_to(root.resolve())):
        return "the repository has no such file"
    anchors = _anchors(file) if file.suffix == ".md" else set()
    if address.fragment and unquote(address.fragment) not in anchors:
        return "the page has no such heading"
    return None


def _anchors(page):
    """Return the anchors that GitHub gives to the headings of a page."""
    tokens, counts = _parse(page), Counter()
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            parts = [t for t in tokens[at + 1].children if t.type in ("text", "code_inline")]
            heading = "".join(part.content for part in parts).lower()
            counts[re.sub(r"[^\w -]", "", heading).replace(" ", "-")] += 1
    return {f"{name}-{k}" if k else name for name, count in counts.items() for k in range(count)}
