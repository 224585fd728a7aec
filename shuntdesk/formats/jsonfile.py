"""JSON read field by field, so that every complaint names its file and place."""

import json
import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import Any

from shuntdesk.formats.files import decode, read_bytes
from shuntdesk.formats.limits import DEEPEST_JSON, LARGEST_JSON, LONGEST_TEXT, MEGABYTE, MOST_VALUES
from shuntdesk.formats.names import with_hint
from shuntdesk.formats.validation import too_large, too_many, too_small
from shuntdesk.model.errors import InputError
from shuntdesk.model.ranges import LARGEST_INTEGER, LONGEST_DURATION, LONGEST_TIME, MOST_PARTS
from shuntdesk.text import DAY, joined, message

TOO_DEEP = message("the JSON is nested too deeply: the most is {most} levels", most=DEEPEST_JSON)


def load_json(path: Path, most: int = LARGEST_JSON) -> Any:
    file, data = str(path), read_bytes(path, most)
    if cause := json_too_large(data):
        raise InputError(file, "", cause)
    text = decode(data, file)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(file, key, message("this field is given twice in one object"))
        return fields

    if not text.strip():
        raise InputError(file, "", message("the file is empty"))
    try:
        value = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = message("line {line}, column {column}", line=error.lineno, column=error.colno)
        raise InputError(file, place, _syntax_error(text, error)) from None
    except RecursionError:
        raise InputError(file, "", TOO_DEEP) from None
    except ValueError:
        raise InputError(
            file, "", message("the JSON holds a number with too many digits")
        ) from None
    if _is_too_deep(value):
        raise InputError(file, "", TOO_DEEP)
    return value


def json_too_large(data: bytes) -> str:
    """Why this JSON would take too much memory, if it would. It is not parsed for that."""
    if len(data) > LARGEST_JSON:
        return message("it is over {most} MB", most=LARGEST_JSON // MEGABYTE)
    if len(data) > MOST_VALUES and sum(map(data.count, b",[{")) > MOST_VALUES:
        return message(
            "it holds over {most:number} values, the most for a JSON file", most=MOST_VALUES
        )
    return ""


def _is_too_deep(value: Any) -> bool:
    level = [value] if type(value) in (dict, list) else []
    for _ in range(DEEPEST_JSON):
        level = [
            item
            for outer in level
            for item in (outer.values() if type(outer) is dict else outer)
            if type(item) is dict or type(item) is list
        ]
    return bool(level)


def _syntax_error(text: str, error: json.JSONDecodeError) -> str:
    body, rest = text.strip(), text[error.pos :].strip()
    if rest.startswith(("//", "/*", "#")):
        return message("JSON allows no comments")
    if body[0] not in "{[":
        return message("this is not a JSON file")
    if not rest or not (error.msg == "Extra data" or any(mark in rest for mark in "}]")):
        return message("the JSON is cut off: the file ends before it is complete")
    if rest[0] in "}]" and text[: error.pos].rstrip().endswith(","):
        return message("JSON allows no comma before {mark}", mark=rest[0])
    why, near = error.msg.lower(), repr(rest.splitlines()[0][:20])
    return message("this is not valid JSON ({why} at {near})", why=why, near=near)


def dump_json(value: Any) -> bytes:
    """One line for each entry of a list: small, quick to write, and easy to compare."""
    line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def laid_out(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and value:
            rows = (f"{inner}{line(key)}: {laid_out(item, inner)}" for key, item in value.items())
            return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(inner + line(item) for item in value) + f"\n{indent}]"
        return line(value)

    return (laid_out(value, "") + "\n").encode(errors="backslashreplace")


def shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)[:41].encode(errors="replace").decode()
    return text if len(text) <= 40 else text[:39] + "…"


def as_number(value: Any) -> int | float | None:
    """Older dialects write numbers as strings."""
    if isinstance(value, str):
        for kind in (int, float):
            try:
                value = kind(value)
                break
            except ValueError:
                continue
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value
    return None


class JsonSource:
    """One file being read, and what its reader has to tell the user."""

    def __init__(self, path: Path) -> None:
        self.file = str(path)
        self._name = Path(path).name
        self._notices: dict[str, None] = {}
        self.unused: dict[str, str] = {}  # field -> where it was first met

    def notice(self, text: str) -> None:
        self._notices[text] = None

    @property
    def notices(self) -> tuple[str, ...]:
        texts = list(self._notices)
        if self.unused:
            texts.append(
                message(
                    "not used, and left out of exports: {names}.",
                    names=joined(self.unused.values(), ", "),
                )
            )
        return tuple(joined((self._name, text), ": ") for text in texts)


class JsonObject:
    """A JSON object that knows where it is. A null field counts as left out."""

    __slots__ = ("_index", "_key", "_parent", "raw", "source")

    def __init__(
        self,
        raw: Any,
        source: JsonSource,
        parent: "JsonObject | None" = None,
        key: str = "",
        index: int | None = None,
    ) -> None:
        self.source, self._parent, self._key, self._index = source, parent, key, index
        if not isinstance(raw, dict):
            raise self.error(
                message("expected an object in braces, found {value}", value=shown(raw))
            )
        self.raw: dict[str, Any] = raw

    def place(self, key: str = "") -> str:
        own = self._key if self._index is None else f"{self._key}[{self._index}]"
        return ".".join(filter(None, (self._parent.place(own) if self._parent else own, key)))

    def error(self, cause: str, key: str = "") -> InputError:
        return InputError(self.source.file, self.place(key), cause)

    def has(self, key: str) -> bool:
        return self.raw.get(key) not in (None, "", [], {})

    def which(self, *keys: str) -> str:
        """The first of a field's spellings that is filled in, or else today's, the first."""
        return next((key for key in keys if self.has(key)), keys[0])

    def expect(self, known: frozenset[str]) -> None:
        """Tells the user of any other field that holds something."""
        if not known.issuperset(self.raw):
            for key in self.raw:
                if key not in known and self.has(key):
                    self.leave_unused(key)

    def allow_only(self, known: Sequence[str]) -> None:
        """For files written by hand, where a misspelt `forbid` would reverse a pin."""
        for key in self.raw:
            if key not in known:
                raise self.error(with_hint(message("unknown field"), key, known), key)

    def leave_unused(self, key: str) -> None:
        if key not in self.source.unused:
            self.source.unused[key] = self.place(key)

    def child(self, key: str) -> "JsonObject":
        raw = self.raw.get(key)
        return JsonObject({} if raw is None else raw, self.source, self, key)

    def values(self, key: str, most: int = MOST_VALUES) -> list[Any]:
        raw = self.raw.get(key)
        if raw is not None and not isinstance(raw, list):
            raise self.error(
                message("expected a list in brackets, found {value}", value=shown(raw)), key
            )
        if raw and len(raw) > most:
            raise self.error(too_many(len(raw), most), key)
        return raw or []

    def children(self, key: str, most: int = MOST_VALUES) -> Iterator["JsonObject"]:
        for index, raw in enumerate(self.values(key, most)):
            yield JsonObject(raw, self.source, self, key, index)

    def text(self, key: str) -> str:
        return self._text(self.raw.get(key), key) if self.has(key) else ""

    def texts(self, key: str) -> tuple[str, ...]:
        """One text may stand without the brackets of its list."""
        if isinstance(self.raw.get(key), str):
            return (self.text(key),) if self.raw[key] else ()
        return tuple(self._text(raw, f"{key}[{n}]") for n, raw in enumerate(self.values(key)))

    def _text(self, raw: Any, key: str) -> str:
        if type(raw) not in (str, int, float):
            raise self.error(message("expected text, found {value}", value=shown(raw)), key)
        if type(raw) is float and raw.is_integer():
            raw = int(raw)
        if type(raw) is str and len(raw) > LONGEST_TEXT:
            raise self.error(
                message("this text is over {most:number} characters long", most=LONGEST_TEXT), key
            )
        return str(raw).encode(errors="replace").decode()  # half a surrogate pair is no text

    def flag(self, key: str, default: bool = False) -> bool:
        if not self.has(key):
            return default
        word = str(self.raw[key]).lower()
        if word not in ("true", "false", "1", "0"):
            raise self.error(
                message("expected true or false, found {value}", value=shown(self.raw[key])), key
            )
        return word in ("true", "1")

    def number(
        self,
        key: str,
        default: float | None = None,
        least: float = 0,
        most: float = LARGEST_INTEGER,
    ) -> float:
        if not self.has(key):
            if default is None:
                raise self.error(message("this field is missing"), key)
            return default
        number = as_number(self.raw[key])
        if number is None or abs(number) > LARGEST_INTEGER:
            raise self.error(
                message("expected a number, found {value}", value=shown(self.raw[key])), key
            )
        if number < least:
            raise self.error(too_small(number, least), key)
        if number > most:
            raise self.error(too_large(number, most), key)
        return number

    def whole(self, key: str, default: int | None = None) -> int:
        raw = self.raw.get(key)
        if raw is None or raw == "":
            if default is None:
                raise self.error(message("this field is missing"), key)
            return default
        return self._whole(raw, key)

    def maybe_whole(self, key: str) -> int | None:
        return self.whole(key) if self.has(key) else None

    def wholes(self, key: str, most: int) -> tuple[int, ...]:
        values = enumerate(self.values(key, most))
        return tuple(self._whole(raw, f"{key}[{n}]") for n, raw in values)

    def _whole(self, raw: Any, key: str) -> int:
        number = raw if type(raw) is int else as_number(raw)
        if number is None or number != int(number) or abs(number) > LARGEST_INTEGER:
            raise self.error(
                message("expected a whole number, found {value}", value=shown(raw)), key
            )
        return int(number)

    def time(self, key: str, default: int | None = None) -> int:
        seconds = self.whole(key, default)
        if abs(seconds) > LONGEST_TIME:
            raise self.error(
                message("{seconds} is too large: times are in seconds", seconds=seconds), key
            )
        return seconds

    def duration(self, key: str) -> int:
        seconds = self.time(key, 0)
        if seconds < 0:
            raise self.error(
                message("a duration cannot be negative, and this is {seconds}", seconds=seconds),
                key,
            )
        if seconds > LONGEST_DURATION:
            cause = message(
                "{seconds} is over {most} days: durations are in seconds",
                seconds=seconds,
                most=LONGEST_DURATION // DAY,
            )
            raise self.error(cause, key)
        return seconds

    def reference(
        self, key: str, known: Container[int], what: str, default: int | None = None
    ) -> int:
        return self._known(self.whole(key, default), key, known, what)

    def maybe_reference(self, key: str, known: Container[int], what: str) -> int | None:
        return self.reference(key, known, what) if self.has(key) else None

    def references(
        self, key: str, known: Container[int], what: str, most: int = MOST_PARTS
    ) -> tuple[int, ...]:
        ids = enumerate(self.wholes(key, most))
        return tuple(self._known(id, f"{key}[{n}]", known, what) for n, id in ids)

    def _known(self, id: int, key: str, known: Container[int], what: str) -> int:
        if id not in known:
            raise self.error(message("there is no {what} with id {id}", what=what, id=id), key)
        return id
