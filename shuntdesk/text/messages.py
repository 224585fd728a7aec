"""Messages, and the functions that make and show them.

`packaging/catalogues.py` collects the templates for translation, so a template is always a literal.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from string import Formatter
from typing import Any, Literal, Self

from shuntdesk.text.catalogue import (
    ENGLISH,
    language,
    locale,
    translate,
    translate_plural,
    using_language,
)
from shuntdesk.text.quantities import (
    clock_text,
    date_text,
    decimal_text,
    duration_text,
    metres_text,
    number_text,
)

ClockFormat = Callable[[float], str]

_FORMATS: Mapping[str, Callable[[Any], str]] = {
    "duration": duration_text,
    "metres": metres_text,
    "number": number_text,
    "date": date_text,
}


class Message(str):
    """A template, which is the message's kind, with its arguments.

    It is also a `str`, so that scripts can print, compare and save it: the wording in the
    language in force when it was made, with times counted from the scenario's first midnight.
    `render` words it again for another clock or language.
    Methods of `str` and f-strings give plain text, so build on a message with this module only.
    """

    template: str
    arguments: Mapping[str, Any]
    language: str

    def __new__(cls, template: str, arguments: Mapping[str, Any]) -> Self:
        self = super().__new__(cls, cls._word(template, arguments, clock_text))
        self.template, self.arguments, self.language = template, arguments, language()
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.template, self.arguments)

    def __str__(self) -> str:
        return self  # so that `str(error)` is still the message that was raised

    @classmethod
    def _word(cls, template: str, arguments: Mapping[str, Any], clock: ClockFormat) -> str:
        return _filled(translate(template), arguments, clock)


class _Counted(Message):
    """The template is the singular; the arguments hold the count `n` and the `plural` form."""

    @classmethod
    def _word(cls, template: str, arguments: Mapping[str, Any], clock: ClockFormat) -> str:
        form = translate_plural(template, arguments["plural"], arguments["n"])
        return _filled(form.replace("{n}", "{n:number}"), arguments, clock)


class _InContext(Message):
    """The arguments hold the gettext `context`."""

    @classmethod
    def _word(cls, template: str, arguments: Mapping[str, Any], clock: ClockFormat) -> str:
        return _filled(translate(template, arguments["context"]), arguments, clock)


class _Listed(Message):
    """The template is the name of a CLDR list style."""

    @classmethod
    def _word(cls, template: str, arguments: Mapping[str, Any], clock: ClockFormat) -> str:
        from babel.lists import format_list

        items = [render(item, clock) for item in arguments["items"]]
        return format_list(items, "or" if template == "or" else "standard", locale())


class _Joined(Message):
    """The template is the separator."""

    @classmethod
    def _word(cls, template: str, arguments: Mapping[str, Any], clock: ClockFormat) -> str:
        return template.join(render(item, clock) for item in arguments["items"])


def message(template: str, /, **arguments: Any) -> Message:
    """A message whose `{name:spec}` fields are filled in from `arguments`.

    | Spec | Takes | Shows |
    |---|---|---|
    | `clock` | seconds | `23:50` |
    | `span` | a pair of seconds | `23:50–00:10+1` |
    | `duration` | seconds | `3 min 30 s` |
    | `metres` | millimetres | `108.56 m` |
    | `number` | a number | `12,500` |
    | `date` | a date | `Sat 28 Mar 2026` |
    | `capital` | text or a message | the same, with a capital first letter |

    Any other spec is Python's. Text in an argument is never read as a template.
    """
    return Message(template, arguments)


def plural(one: str, other: str, n: float, /, **arguments: Any) -> Message:
    """The message that fits the count, which the templates show as `{n}`."""
    return _Counted(one, {"n": n, "plural": other, **arguments})


def in_context(context: str, template: str, /, **arguments: Any) -> Message:
    """A message whose English has another meaning elsewhere, and so its own translation."""
    return _InContext(template, {"context": context, **arguments})


def listed(items: Iterable[str], conjunction: Literal["and", "or"] = "and") -> Message:
    """`a, b and c`."""
    return _Listed(conjunction, {"items": tuple(items)})


def joined(items: Iterable[str], separator: str = " ") -> Message:
    """Whole sentences or lines, one after the other. Empty ones are left out."""
    return _Joined(separator, {"items": tuple(filter(None, items))})


def sentence(text: str) -> Message:
    """`text` with a capital first letter."""
    return message("{text:capital}", text=text)


def render(text: str, clock: ClockFormat = clock_text) -> str:
    """Plain text in the language in force, with the times in a message as `clock` has them."""
    return text._word(text.template, text.arguments, clock) if isinstance(text, Message) else text


def english(text: str) -> str:
    """Plain English text in any language, for a name that a log or a settings file keeps."""
    with using_language(ENGLISH):
        return render(text)


@lru_cache(maxsize=4096)
def _fields(template: str) -> tuple[tuple[str, str | None, str], ...]:
    return tuple((text, name, spec or "") for text, name, spec, _ in Formatter().parse(template))


def _filled(template: str, arguments: Mapping[str, Any], clock: ClockFormat) -> str:
    words = []
    for literal, name, spec in _fields(template):
        words.append(literal)
        if name is not None:
            words.append(_argument(arguments[name], spec, clock))
    return "".join(words)


def _argument(value: Any, spec: str, clock: ClockFormat) -> str:
    if isinstance(value, Message) and (clock is not clock_text or value.language != language()):
        value = render(value, clock)
    if spec == "clock":
        return clock(value)
    if spec == "span":
        start, end = value
        return f"{clock(start)}–{clock(end)}"
    if spec == "capital":
        return f"{value[:1].upper()}{value[1:]}"
    if spec in _FORMATS:
        return _FORMATS[spec](value)
    return decimal_text(value, spec) if isinstance(value, float) else format(value, spec)
