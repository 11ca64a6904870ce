"""JSON whose objects know their line, so that a fault in a value can be located."""

import json
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable
from json import decoder, scanner
from typing import Any

from mrcpsp_bench.formats.text.numbers import whole_number
from mrcpsp_bench.formats.text.source import FileError, Source
from mrcpsp_bench.model.errors import suggest

_COMMENT = re.compile(r"^[ \t]*(//|#).*", re.MULTILINE)


class Node:
    """A JSON object. `fields` has its keys in lower case; `pairs` has them as written."""

    def __init__(self, source: Source, line: int, pairs: list[tuple[str, Any]]) -> None:
        self.source, self.line, self.pairs = source, line, pairs
        self.fields = {key.strip().lower(): value for key, value in pairs if value is not None}

    def error(self, cause: str) -> FileError:
        """An error at the line where this object opens."""
        return self.source.error(self.line, cause)

    def allow(self, known: Iterable[str] | None = None) -> None:
        """Refuse a repeated key and, given the known ones, any other."""
        seen = set()
        for key in (key.strip().lower() for key, _ in self.pairs):
            if key in seen:
                raise self.error(f"the key '{key}' is given twice")
            if known is not None and key not in known:
                raise self.error(f"unknown key '{key}'; {suggest(key, known)}")
            seen.add(key)

    def require(self, *keys: str) -> Any:
        """The value of the first of these keys that is there."""
        for key in keys:
            if key in self.fields:
                return self.fields[key]
        raise self.error(f"the key '{keys[0]}' is missing")

    def whole(self, value: Any, what: str) -> int:
        """A value of this object as a whole number, also if it is written 3.0 or "3"."""
        if type(value) is int:
            return value
        if type(value) is float and value.is_integer():
            return int(value)
        text = "an object" if isinstance(value, Node) else str(value).strip()
        return whole_number(self.source, self.line, "a list" if type(value) is list else text, what)

    def optional_whole(self, key: str) -> int | None:
        """The whole number under a key, or None without the key."""
        return self.whole(self.fields[key], f"'{key}'") if key in self.fields else None

    def name(self, value: Any, what: str) -> int | str:
        """A value of this object as a name or a number."""
        if isinstance(value, str) and value.strip() and not re.search("[\ud800-\udfff]", value):
            return unicodedata.normalize("NFC", value.strip())
        if type(value) not in (int, float):
            raise self.error(f"{what} must be a name in quotes or a whole number")
        return self.whole(value, what)

    def children(self, key: str) -> list["Node"]:
        """The objects listed under a key."""
        items = self.require(key)
        if not isinstance(items, list) or not all(isinstance(item, Node) for item in items):
            raise self.error(f"'{key}' must be a list of objects: [{{...}}, {{...}}]")
        return items


def looks_like_json(source: Source) -> bool:
    """Whether the text opens an object, or a list of them."""
    if not re.match(r"\s*[{\[/#]", source.text):
        return False
    return re.match(r"\s*(\{|\[\s*[{\]])", _COMMENT.sub("", source.text[:10_000])) is not None


def parse_json(source: Source) -> Any:
    """The document, with a `Node` for each object. Whole lines of comment are passed over."""
    text = _COMMENT.sub("", source.text)
    line_ends = [match.start() for match in re.finditer("\n", text)]

    def parse_object(position: tuple[str, int], strict: bool, scan: Any, *_: Any) -> Any:
        pairs, end = decoder.JSONObject(position, strict, scan, None, list)  # type: ignore[attr-defined]
        return Node(source, bisect_left(line_ends, position[1]) + 1, pairs), end

    # Only the pure-Python scanner lets us see where an object starts.
    reader: Any = json.JSONDecoder(strict=False)
    reader.parse_object = parse_object
    reader.scan_once = scanner.py_make_scanner(reader)  # type: ignore[attr-defined]
    try:
        return reader.decode(text)
    except json.JSONDecodeError as error:
        cause = f"invalid JSON at column {error.colno}: {error.msg}"
        raise source.error(error.lineno, cause) from None
    except (RecursionError, ValueError):
        raise source.error(1, "invalid JSON: nested too deeply, or a number too long") from None
