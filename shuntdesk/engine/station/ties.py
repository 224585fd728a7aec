"""Types tied to a yard, as pins, so that the search and the checker keep to them too."""

from shuntdesk.model.pins import TrackPin
from shuntdesk.model.problem import Problem


def tie_pins(problem: Problem) -> tuple[TrackPin, ...]:
    """No move of a tied unit may end in another yard."""
    areas, scenario = problem.rules.station.areas, problem.scenario
    yards = areas.yards if areas else ()
    tied = {name for area in yards for name in area.types}
    return tuple(
        TrackPin(unit=unit.id, track=track, forbid=True, note=f"{unit.type} is tied to a yard")
        for unit in scenario.unit.values()
        for area in yards
        if unit.type in tied and unit.type not in area.types
        for track in area.tracks
        if track in problem.yard.part
    )
