"""The rules of the language that messages are shown in."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale


@cache
def locale() -> "Locale":
    # Babel is imported on first use throughout, which keeps the command line's start short.
    from babel import Locale

    return Locale("en", "GB")
