"""Records of the placement that are passed by value."""

import cython

# So many units of a row, from one on, exchange slots with those from another on, in either order.
SlotExchange = cython.struct(unit=cython.int, other=cython.int, size=cython.int, way=cython.int)
LegBooking = cython.struct(owner=cython.int, leg=cython.int, start=cython.int, end=cython.int)
# From a stage to a track, entering it between `first` and `last`. With no track: all its moves.
OpenMove = cython.struct(
    estimate=cython.int,
    cost=cython.int,
    stage=cython.int,
    track=cython.int,
    side=cython.int,
    first=cython.int,
    last=cython.int,
)
