"""A booked stay, and when two of them cannot share a track."""

import cython

if not cython.compiled:
    from .core import NONE
    from .placement_records import StayBooking


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def side_of_other(
    stay: cython.pointer[StayBooking], other: cython.pointer[StayBooking]
) -> cython.int:
    """The side of `stay` on which the other train stands."""
    if other.enters == stay.enters:
        return other.rank > stay.rank
    return other.side_in if other.enters > stay.enters else 1 - stay.side_in


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def are_at_odds(
    stay: cython.pointer[StayBooking],
    other: cython.pointer[StayBooking],
    one_type: cython.bint,
) -> cython.bint:
    """Whether two stays that overlap in time cannot both be, however long the track is."""
    if stay.side_in == NONE or other.side_in == NONE:
        return True
    if stay.enters == other.enters:
        if stay.rank == other.rank:
            return True
    elif 0 < stay.enters < other.stops and 0 < other.enters < stay.stops:
        return True
    if stay.enters == other.leaves or stay.leaves == other.enters:
        return True
    if one_type and stay.type != other.type:
        return True
    side = side_of_other(stay, other)
    if other.leaves < stay.leaves:
        return other.side_out == 1 - side
    if other.leaves > stay.leaves:
        return stay.side_out == side
    if stay.outgoing != other.outgoing and stay.side_out != NONE and other.side_out != NONE:
        return True
    if stay.exit_rank == NONE or other.exit_rank == NONE or stay.exit_rank == other.exit_rank:
        return False
    return side != (other.exit_rank > stay.exit_rank)
