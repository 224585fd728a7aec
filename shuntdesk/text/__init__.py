"""Messages for the user, which keep their template and arguments until they are shown."""

from shuntdesk.text.catalogue import (
    language,
    language_name,
    languages,
    set_language,
    using_language,
)
from shuntdesk.text.field import Text
from shuntdesk.text.messages import (
    Message,
    english,
    in_context,
    joined,
    listed,
    message,
    plural,
    render,
    sentence,
)
from shuntdesk.text.quantities import (
    DAY,
    clock_text,
    date_text,
    decimal_text,
    duration_text,
    metres_text,
    number_text,
)

__all__ = [
    "DAY",
    "Message",
    "Text",
    "clock_text",
    "date_text",
    "decimal_text",
    "duration_text",
    "english",
    "in_context",
    "joined",
    "language",
    "language_name",
    "languages",
    "listed",
    "message",
    "metres_text",
    "number_text",
    "plural",
    "render",
    "sentence",
    "set_language",
    "using_language",
]
