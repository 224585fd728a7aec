"""The records of good practice's terms."""

import cython

PracticePrices = cython.struct(
    stabled=cython.double,
    service_track_hour=cython.double,
    service_wait_hour=cython.double,
    late_service=cython.double,
    late_forming=cython.double,
    recomposition=cython.double,
    recoupled=cython.double,
    shut_in=cython.double,
    off_minute=cython.double,
    driver=cython.double,
    walking_minute=cython.double,
    driver_change=cython.double,
)
# Seconds; `model.practice` says what they mean.
PracticeTimes = cython.struct(
    short_stay=cython.int,
    long_visit=cython.int,
    service_margin=cython.int,
    forming_margin=cython.int,
    driver_wait=cython.int,
)
# Something that had a price, for changes to aim at.
Flaw = cython.struct(position=cython.int, unit=cython.int, price=cython.double)
