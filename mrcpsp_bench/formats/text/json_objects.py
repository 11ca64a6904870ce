"""Parse JSON into objects that know their line, so that an error can name it."""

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
from mrcpsp_bench.model.values import plain_whole

_COMMENT = re.compile(r"^[ \t]*(//|#|```).*", re.MULTILINE)  # Or a fence, as in Markdown.


class JsonObject:
    """A JSON object with its file and line.

    `pairs` has the keys and values as written. `fields` has the keys in lower case, and no
    nulls.
    """

    def __init__(self, source: Source, line: int, pairs: list[tuple[str, Any]]) -> None:
        self.source = source
        self.line = line
        self.pairs = pairs
        self.fields = {key.strip().lower(): value for key, value in pairs if value is not None}

    def error(self, cause: str) -> FileError:
        """Return an error that names the line where this object opens."""
        return self.source.error(self.line, cause)

    def check_keys(self, known: Iterable[str] | None = None) -> None:
        """Refuse a repeated key and, if `known` is given, any key that is not in it."""
        seen = set()
        for key in (key.strip().lower() for key, _ in self.pairs):
            if key in seen:
                raise self.error(f"the key '{key}' is given twice")
            if known is not None and key not in known:
                raise self.error(f"unknown key '{key}'; {suggest(key, known)}")
            seen.add(key)

    def require(self, *keys: str) -> Any:
        """Return the value of the first of these keys that the object has, or raise an error."""
        for key in keys:
            if key in self.fields:
                return self.fields[key]
        raise self.error(f"the key '{keys[0]}' is missing")

    def whole(self, value: Any, what: str) -> int:
        """Return one of this object's values as a whole number. It may be written 3.0 or "3"."""
        value = plain_whole(value)
        if type(value) is int:
            return value
        text = "an object" if isinstance(value, JsonObject) else str(value).strip()
        return whole_number(self.source, self.line, "a list" if type(value) is list else text, what)

    def optional_whole(self, key: str) -> int | None:
        """Return the whole number under a key, or None if the key is absent."""
        return self.whole(self.fields[key], f"'{key}'") if key in self.fields else None

    def name(self, value: Any, what: str) -> int | str:
        """Return one of this object's values as a name, which is text or a whole number."""
        if isinstance(value, str) and value.strip() and not re.search("[\ud800-\udfff]", value):
            return unicodedata.normalize("NFC", value.strip())
        if type(value) not in (int, float):
            raise self.error(f"{what} must be a name in quotes or a whole number")
        return self.whole(value, what)

    def children(self, key: str) -> list["JsonObject"]:
        """Return the objects that are listed under a key."""
        items = self.require(key)
        if not isinstance(items, list) or not all(isinstance(item, JsonObject) for item in items):
            raise self.error(f"'{key}' must be a list of objects: [{{...}}, {{...}}]")
        return items


def looks_like_json(source: Source) -> bool:
    """Return whether the text opens a JSON object or a list of objects."""
    if not re.match(r"\s*[{\[/#`]", source.text):
        return False
    return re.match(r"\s*(\{|\[\s*[{\]])", _COMMENT.sub("", source.text[:10_000])) is not None


def parse_json(source: Source) -> Any:
    """Return the document, with a `JsonObject` for each object. Lines of comment are skipped."""
    text = _COMMENT.sub("", source.text)
    line_ends = [match.start() for match in re.finditer("\n", text)]

    def parse_object(position: tuple[str, int], strict: bool, scan: Any, *_: Any) -> Any:
        pairs, end = decoder.JSONObject(position, strict, scan, None, list)  # type: ignore[attr-defined]
        return JsonObject(source, bisect_left(line_ends, position[1]) + 1, pairs), end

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
