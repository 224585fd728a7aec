"""The options of staffing."""

from typing import Literal

from pydantic import Field

from shuntdesk.model.base import Interval, Value
from shuntdesk.model.scenario import Worker

Method = Literal["auto", "list", "decomposition", "exact", "branch-and-price"]
Slack = Literal["free", "total"]


class ShiftPattern(Value):
    """The pattern of the shifts that are chosen where the roster has no drivers."""

    seconds: int = Field(default=8 * 3600, gt=0)
    break_seconds: int = Field(default=1800, ge=0)
    break_margin: int = Field(default=2 * 3600, ge=0)  # no break this near to either end
    step: int = Field(default=1800, gt=0)  # shifts begin on multiples of this
    place: int | None = None  # where they begin and end

    def driver(self, id: int, name: str, start: int) -> Worker:
        end = start + self.seconds
        margin = min(self.break_margin, (self.seconds - self.break_seconds) // 2)
        window = Interval(start=start + margin, end=end - margin)
        return Worker(
            id=id,
            name=name,
            drives=True,
            shifts=(Interval(start=start, end=end),),
            break_windows=(window,) if self.break_seconds else (),
            break_duration=self.break_seconds,
            start_place=self.place,
            end_place=self.place,
        )


class StaffOptions(Value):
    fewest: bool = False  # of the roster's drivers; with none on it, shifts are chosen
    method: Method = "auto"
    slide: bool = True  # actions may change their times, though not their order
    riding: bool = True
    slack: Slack | None = None  # then make this as large as the drivers allow
    shift: ShiftPattern = ShiftPattern()
