"""The choices for writing HIP JSON."""

from typing import Literal

from shuntdesk.model.base import Value

HipDialect = Literal["v3", "v2", "legacy-solver"]


class HipOptions(Value):
    dialect: HipDialect = "v3"
    staff: bool = True  # the public evaluator takes a move's driver for a track

    @property
    def version(self) -> int:
        """The schemaVersion to write. The legacy solver reads no plans, so they take the newest."""
        return 2 if self.dialect == "v2" else 3
