"""A booked stay, and when two of them cannot share a track."""

import cython

if not cython.compiled:
    from .core import NONE

# A stay on a track. With no `side_in` it needs all of it, like a pass or a service at a place.
StayBooking = cython.struct(
    owner=cython.int,
    enters=cython.int,  # when its leg begins
    stops=cython.int,  # when that ends
    leaves=cython.int,
    side_in=cython.int,
    side_out=cython.int,  # NONE: it stays on
    length=cython.int,
    entering_length=cython.int,  # with the rest of the train that it comes in
    type=cython.int,
    rank=cython.int,  # from the A side, among those that come with it
    outgoing=cython.int,  # the train in which it leaves, or NONE
    exit_rank=cython.int,  # the rank that it must have among those that go with it, or NONE
    load=cython.int,  # the lengths and gaps on the track once it is there
    reach=cython.int,  # the last `leaves` of the bookings up to this one
)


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
