"""The placement's records."""

import cython

if not cython.compiled:
    from .records import Route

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
# A timed route. With no route the train is on the timetable's track already.
TimedRoute = cython.struct(route=cython.pointer[Route], start=cython.int)
# A portion's coming to a track or, with a task, a service there.
Stage = cython.struct(
    move=TimedRoute,
    track=cython.int,
    enters=cython.int,
    stops=cython.int,
    side_in=cython.int,
    facing=cython.int,  # NONE: either way
    rank=cython.int,
    flipped=cython.int,  # against the order in which its units came
    ready=cython.int,
    deadline=cython.int,  # for leaving the track
    todo=cython.longlong,
    task=cython.int,
    place=cython.int,  # at a facility
    served_from=cython.int,
    # For the search.
    cost=cython.int,
    previous=cython.int,
    depth=cython.int,
    spare_stops=cython.int,  # those so far that had no service
    paid_for=cython.int,  # an owner that it collides with
)
Portion = cython.struct(
    incoming=cython.int,
    first=cython.int,  # of its units in that train's row
    size=cython.int,
    units=cython.p_int,
    length=cython.int,
    required=cython.longlong,
    work=cython.int,  # the seconds of those tasks
    outgoing=cython.int,  # NONE: it is left over
    slot=cython.int,  # the first that it takes there
    fits=cython.int,  # a bit for each value of `flipped` with which it matches those slots
    is_placed=cython.bint,
    failures=cython.int,  # times that it found no itinerary without a collision
    # Its itinerary: the first stage's move and the exit are made by the whole trains.
    stages=cython.pointer[Stage],
    stage_count=cython.int,
    exit=TimedRoute,
)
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
