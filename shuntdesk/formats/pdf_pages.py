"""A page of a PDF as pixels."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from shuntdesk.model.errors import InputError
from shuntdesk.text import message


@contextmanager
def _document(content: bytes, file: str) -> Iterator[Any]:
    import pypdfium2

    try:
        with closing(pypdfium2.PdfDocument(content)) as document:
            yield document
    except (pypdfium2.PdfiumError, ValueError):
        raise InputError(file, "", message("this PDF is damaged, or needs a password")) from None


def page_count(content: bytes, file: str) -> int:
    with _document(content, file) as document:
        return len(document)


def page_pixels(content: bytes, file: str, page: int, longest: int) -> tuple[bytes, int, int, int]:
    """Blue, green and red bytes, with the width, the height and the bytes in a row."""
    with _document(content, file) as document:
        sheet = document[page - 1]
        bitmap = sheet.render(scale=longest / max(*sheet.get_size(), 1))
        return bytes(bitmap.buffer), bitmap.width, bitmap.height, bitmap.stride
