"""The one error that bad input raises."""

from shuntdesk.text import joined


class InputError(Exception):
    """Names the file, the place in it and the cause, in words for the user."""

    def __init__(self, file: str, place: str, cause: str) -> None:
        super().__init__(file, place, cause)
        self.file, self.place, self.cause = file, place, cause

    def __str__(self) -> str:
        return joined((self.file, self.place, self.cause), ": ")
