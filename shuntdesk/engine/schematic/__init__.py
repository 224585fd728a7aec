"""A railway schematic for a yard, with or without coordinates.

`graph` reduces the yard to lines that run from left to right, `stacking` decides which lies
above which, `grid` gives them rows and distances, and `placing` puts the parts back on them.
Where the yard has geometry, `geography` says what is left, right, above and below.
One unit is one metre of a track where trains stand; y grows downwards.
"""

from functools import lru_cache

from shuntdesk.model.project import Placement
from shuntdesk.model.yard import Part, PartGeometry, Yard

MOST_PARTS_IN_A_SCHEMATIC = 2000  # a whole city's would take a minute, and could not be read


def has_only_a_map(yard: Yard) -> bool:
    return bool(yard.geometry) and len(yard.parts) > MOST_PARTS_IN_A_SCHEMATIC


def lay_out(yard: Yard) -> tuple[Placement, ...]:
    """One placement for each part, in the yard's order. The same yard gives the same drawing."""
    return _lay_out(yard.parts, yard.geometry) if yard.parts else ()


@lru_cache(maxsize=8)  # several views ask for the same yard
def _lay_out(parts: tuple[Part, ...], geometry: tuple[PartGeometry, ...]) -> tuple[Placement, ...]:
    # A saved drawing needs none of these.
    from shuntdesk.engine.schematic.mapping import map_placements
    from shuntdesk.engine.schematic.placing import place

    yard = Yard(parts=parts, geometry=geometry)
    return map_placements(yard) if has_only_a_map(yard) else place(yard)
