# cython: language_level=3, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False

# The numbers that Python shares with the kernel. This is their one source: it imports them.
cpdef enum:
    NONE = -1
    NEVER = 1_000_000_000
    LEEWAY = 60  # a move or a reversal may take this much longer without counting as parking
    USUAL_LEGS = 3  # of a route, in a yard that needs no longer ones
    RIDES = 6  # a driver may ride along on this many of the last moves
    PLATFORM = -2  # a track's zone; a yard's is its index

# Kinds of step; `steps.StepKind` says what they mean.
cpdef enum:
    ARRIVE
    MOVE
    DEPART
    SETTLE
    HOLD

# What pins fix of a step.
cpdef enum:
    FIXED_UNITS = 1
    FIXED_DESTINATION = 2
    FIXED_LEG = 4
    FIXED_WORKER = 8

# Kinds of conflict, named as the fields of `tuning.Severity`.
cpdef enum:
    CROSSING
    HELD
    LATE
    LENGTH
    ORDER
    MISSED
    BARRED
    PINNED
    STAFF
    OVERSTAY
    UNPREPARED
    CONFLICT_KINDS

# Changes, named as the fields of `tuning.ChangeMix`.
cpdef enum:
    RETARGET
    SHIFT
    INSERT
    DELETE
    REMATCH
    TRADE
    REGROUP
    MERGE
    ADJUST
    RELOCATE
    EXCHANGE
    REPACK
    SORT

# Events of a replay; `decode.ReplayEvent` says what they carry.
cpdef enum:
    CAME
    WENT
    DROVE
    TURNED
    PARTED
    JOINED
    SERVED
    WORKED
    RODE
    PREPARED

# What is under way at the start; `under_way.UnderWay` says what they carry.
cpdef enum:
    FACING
    LOCKED
    SERVING
    WORKING
    STANDING
    PREPARING
    SPACED
    RELEASED

# How a track is closed to a unit.
cpdef enum:
    OPEN
    BUT_FOR_LAST_MOVE
    CLOSED

include "records.py"
include "book_tables.py"
include "tables.py"
include "route_cache.py"
include "yard_state.py"
include "under_way.py"
include "practice_records.py"
include "practice.py"
include "costs.py"
include "forecast.py"
include "staff.py"
include "train.py"
include "place_rules.py"
include "preparation.py"
include "servicing.py"
include "timing.py"
include "whole_minutes.py"
include "routing.py"
include "driving.py"
include "replay.py"
include "sequence.py"
include "saving_estimate.py"
include "evaluation.py"
include "risk_cost.py"
include "step_repair.py"
include "matching.py"
include "move_target.py"
include "parking.py"
include "ordering.py"
include "coupling.py"
include "packing.py"
include "neighbourhood.py"
include "book_remedies.py"
include "remedies.py"
include "overfill_check.py"
include "overfill_repair.py"
include "practice_changes.py"
include "loosening.py"
include "annealer.py"
include "placement_records.py"
include "leg_separation.py"
include "stays.py"
include "bookings.py"
include "yard_access.py"
include "seating.py"
include "portions.py"
include "move_booking.py"
include "itinerary.py"
include "train_moves.py"
include "itinerary_ends.py"
include "stage_queue.py"
include "itinerary_search.py"
include "waiting_portions.py"
include "placement_changes.py"
include "placement.py"
