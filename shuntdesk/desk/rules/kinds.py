"""Each kind of rule in a planner's words, with the values that a new one starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from shuntdesk.text import message


@dataclass(frozen=True)
class KindWords:
    title: str
    explanation: str
    defaults: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)  # in place of the usual ones


# A rule about a few tracks starts with none, so that a hasty Add does not bind the whole yard.
_PICK: dict[str, Any] = {"tracks": ()}

GROUPS: dict[str, dict[str, KindWords]] = {
    message("Where trains stand"): {
        "ban": KindWords(
            message("Ban from a track"),
            message("Keeps some or all trains off a track, as for a tight curve or a weak bridge."),
            _PICK,
        ),
        "park-on": KindWords(
            message("Parking tracks for a type"),
            message("Says where a type parks. Short stops, services and the last stay are free."),
            _PICK | {"cost": 1.0},
            {"seconds": message("Parking is over")},
        ),
        "longest-stay": KindWords(
            message("Longest stay"),
            message("Limits standing on a track. Where parking is not allowed, allows that long."),
            _PICK | {"seconds": 1800},
            {"seconds": message("At most")},
        ),
        "clearance": KindWords(
            message("Room between trains"),
            message("Keeps metres free between parked trains, and at each end of their track."),
            {"between": 2.0, "ends": 5.0},
        ),
        "one-type": KindWords(
            message("One type to a track"),
            message("Keeps unlike trains from standing on one track together."),
        ),
    },
    message("Where trains drive and turn"): {
        "one-way": KindWords(
            message("One-way track"),
            message("Moves enter by one side and leave by the other. The plan marks A and B."),
            _PICK | {"enter": "A"},
        ),
        "side": KindWords(
            message("One side of a through track"),
            message("Works a track that is open at both ends from one. The plan marks A and B."),
            _PICK | {"side": "A", "cost": 1.0},
        ),
        "no-turn": KindWords(
            message("No reversing"),
            message("No train stops on these tracks to change direction."),
            _PICK,
        ),
        "no-getting-off": KindWords(
            message("No getting off"),
            message("With no path beside the track, a driver cannot change ends of coupled units."),
            _PICK,
        ),
        "same-facing": KindWords(
            message("Couple facing one way"),
            message("Trains are coupled only if they face the same way."),
        ),
        "no-route": KindWords(
            message("Barred route"),
            message("Bars parts in a row, as for a clamped switch. Click the first and the last."),
        ),
        "ranked-routes": KindWords(
            message("Ranked routes"),
            message("Ranks the ways between two tracks. Pick what tells each from the others."),
            {"routes": ((),), "cost": 1.0},
        ),
        "longest-train": KindWords(
            message("Longest train to shunt"),
            message("A longer train must be split before it moves."),
            {"metres": 250.0},
        ),
    },
    message("When trains move"): {
        "headway": KindWords(
            message("Headway"),
            message("The least time between two trains on one track or switch."),
            {"same": 120},
        ),
        "follow-up": KindWords(
            message("Follow-up time at a gateway"),
            message("The least time from one train's move through a gateway to the next one's."),
            _PICK | {"seconds": 180},
            {"tracks": message("Gateways"), "seconds": message("At least")},
        ),
        "quiet": KindWords(
            message("Quiet hours"),
            message("Every day between two times, nothing moves on these tracks."),
            _PICK | {"since": 23 * 3600, "until": 6 * 3600},
        ),
        "moves-at-once": KindWords(
            message("Moves at once"),
            message("Limits the moves under way at one time, as for a single signaller."),
            {"most": 2},
        ),
    },
    message("How long a move takes"): {
        "driving": KindWords(
            message("Driving time by distance"),
            message("Times a move by its length and speed, in place of the location's formula."),
            {"kmh": 25.0, "start": 30, "switch": 5},
        ),
        "speed": KindWords(
            message("Speed limit"),
            message("A lower speed on some tracks. It needs a rule for driving time by distance."),
            _PICK | {"kmh": 10.0},
        ),
        "type-speed": KindWords(
            message("Speed and start-up of a type"),
            message("Slows some types. A train takes as long as its slowest unit needs."),
            {"start": 30},
            {"kmh": message("Top speed"), "start": message("Extra time to start")},
        ),
    },
    message("Services"): {
        "standard-task": KindWords(
            message("Standard task"),
            message("The time and skills of a task, wherever the timetable gives none."),
            {"seconds": 1200},
            {"seconds": message("Takes")},
        ),
        "task-order": KindWords(
            message("Order of tasks"),
            message("A unit that has several of these tasks has them in the order that you tick."),
        ),
        "one-at-a-time": KindWords(
            message("One train at a time"),
            message("A track has a task done on only one of its trains at a time."),
        ),
        "preparation": KindWords(
            message("Preparation for departure"),
            message("Idle time on a parking track after all work, for start-up and brake test."),
            {"seconds": 600},
            {"seconds": message("Takes")},
        ),
    },
    message("People"): {
        "driver": KindWords(
            message("Driver needed"),
            message("Puts a driver on more than the moves, where the roster has drivers."),
            {"actions": ("split", "combine")},
        ),
        "skill": KindWords(
            message("Skill needed"),
            message("Puts someone with a skill, such as a shunter, on couplings and the like."),
            {"actions": ("split", "combine")},
        ),
        "knowledge": KindWords(
            message("Type knowledge"),
            message("These drivers drive only the types that they have been trained on."),
            labels={"types": message("Drive only")},
        ),
        "breaks": KindWords(
            message("Whole breaks"),
            message("A break is taken in one piece at the break place, with the walks on top."),
        ),
    },
}
KINDS = {kind: words for group in GROUPS.values() for kind, words in group.items()}

_LABELS = {
    "types": message("Types"),
    "units": message("Single units"),
    "tracks": message("Tracks"),
    "passing": message("They may not pass over it either"),
    "spares_last_move": message("Unless the timetable wants them there"),
    "avoid": message("They park anywhere but on these tracks"),
    "enter": message("Enter by"),
    "side": message("Come and go by"),
    "parts": message("Route"),
    "origin": message("Between"),
    "destination": message("And"),
    "routes": message("Routes, best first"),
    "between": message("Between trains"),
    "ends": message("At each end"),
    "by": message("Alike means"),
    "metres": message("Length"),
    "carriages": message("Carriages"),
    "same": message("Headway"),
    "opposite": message("If opposed"),
    "except_tracks": message("Except"),
    "against": message("Kept from"),
    "by_part": message("Count from when a train reaches each part"),
    "since": message("From"),
    "until": message("Until"),
    "most": message("At most"),
    "kmh": message("Speed"),
    "start": message("Time to start"),
    "switch": message("Time for a switch"),
    "from_scenario": message("Each type's own speed holds too"),
    "tasks": message("Tasks"),
    "task": message("Task"),
    "skills": message("Skills"),
    "skill": message("Skill"),
    "actions": message("For"),
    "workers": message("People"),
    "note": message("Note"),
    "cost": message("A breach is"),
    "waived": message("Waived for"),
}
CHOICES = {
    "A": message("The A side"),
    "B": message("The B side"),
    "family": message("Of one family"),
    "type": message("Of one type"),
    "all": message("All traffic, and closures"),
    "through": message("Through trains only"),
    "shunting": message("Other moves only"),
    "reverse": message("Reversing"),
    "split": message("Splitting"),
    "combine": message("Coupling"),
    "preparation": message("Preparation"),
}
# What a field means when it is left empty.
WHEN_EMPTY = {
    "opposite": message("The same"),
    "enter": message("Either side"),
    "metres": message("No limit"),
    "carriages": message("No limit"),
    "kmh": message("No limit"),
}
UNITS = {"between": "m", "ends": "m", "metres": "m", "kmh": "km/h"}


def field_label(kind: str, name: str) -> str:
    return KINDS[kind].labels.get(name) or _LABELS[name]
