"""Beginning a replay in mid-course, with moves, services and duties under way."""

import cython

if not cython.compiled:
    from .core import FACING, LOCKED, PREPARING, RELEASED, SERVING, SPACED, STANDING
    from .yard_state import YardState


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def take_over(yard: YardState) -> cython.void:
    for i in range(yard.tables.fact_count):
        fact = yard.tables.facts + 4 * i
        if fact[0] == FACING:
            yard.units[fact[1]].facing = fact[2]
            yard.units[fact[1]].turn_from -= fact[3]
        elif fact[0] == LOCKED:
            yard.locks[fact[1]].until, yard.locks[fact[1]].holder = fact[2], fact[3]
        elif fact[0] == SERVING:
            yard.places[fact[1]] = fact[2]
        elif fact[0] == STANDING:
            yard.units[fact[1]].counted_from, yard.units[fact[1]].timetabled = fact[2], fact[3]
        elif fact[0] == PREPARING:
            yard.units[fact[1]].prepared, yard.units[fact[1]].ready = fact[2], fact[3]
        elif fact[0] == RELEASED:
            yard.units[fact[1]].released = fact[2]
        elif fact[0] == SPACED:
            spacing = yard.spacings + fact[1]
            if spacing.holder != fact[3]:
                spacing.others = spacing.until
            spacing.until, spacing.holder = max(spacing.until, fact[2]), fact[3]
        else:
            yard.workers[fact[1]].free, yard.workers[fact[1]].place = fact[2], fact[3]
