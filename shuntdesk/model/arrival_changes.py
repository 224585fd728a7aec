"""How often trains come otherwise than the timetable says, for the simulation."""

from pydantic import Field

from shuntdesk.model.base import Value


class ArrivalChanges(Value):
    """Each is a probability for one arrival. No search prices them."""

    order: float = Field(default=0, ge=0, le=1)  # it changes places with the next on its track
    composition: float = Field(default=0, ge=0, le=1)  # its units are not as announced

    @property
    def happen(self) -> bool:
        return bool(self.order or self.composition)
