"""The type of a pydantic field that holds a message or plain text."""

from collections.abc import Callable
from typing import Annotated, Any

from shuntdesk.text.messages import Message, render


class _KeepMessage:
    """A field of plain `str` would copy a message's wording and drop its arguments."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Callable[[Any], Any]) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_wrap_validator_function(
            lambda value, validate: value if isinstance(value, Message) else validate(value),
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda value: render(value), return_schema=core_schema.str_schema()
            ),
        )


Text = Annotated[str, _KeepMessage()]
