"""A night small enough to reason about: three units, each on a dead end of its own."""

from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.project import Project, Settings
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit

WAYS = {11: (21,), 12: (21, 22), 13: (21, 22, 23), 14: (21, 22, 23)}
# Unit, type, track, arrives, leaves. Its trains are 100 and 200 plus its number.
VISITS = ((1, "S-4", 11, 1000, 10_000), (2, "S-4", 12, 2000, 11_000), (3, "V-4", 13, 3000, 12_000))


def small_night():
    actions = []
    for id, _, track, comes, goes in VISITS:
        way, drive = WAYS[track], 120 + 30 * len(WAYS[track])
        steps = (
            (ActionKind.ARRIVE, comes, comes, GATE, {"gate": MAIN}),
            (ActionKind.MOVE, comes, comes + drive, GATE, {"path": (*way, track)}),
            (ActionKind.REVERSE, goes - drive - 120, goes - drive, track, {}),
            (ActionKind.MOVE, goes - drive, goes, track, {"path": (*way[::-1], GATE)}),
            (ActionKind.EXIT, goes, goes, GATE, {"gate": MAIN}),
        )
        actions += [
            Action(kind=kind, start=start, end=end, units=(id,), track=place, **more)
            for kind, start, end, place, more in steps
        ]
    trains = scenario(
        [arrival(100 + id, comes, unit(id, type)) for id, type, _, comes, _ in VISITS],
        [departure(200 + id, goes, type) for id, type, _, _, goes in VISITS],
        end=13_000,
    )
    return Project(
        name="Small",
        yard=fan(250, 250, 250, 100),
        scenario=trains,
        plan=Plan(actions=tuple(sorted(actions, key=lambda action: action.start))),
        settings=Settings(time_limit=20),  # solvers end by themselves long before, even under load
    )


def parked(verdict, id):
    """The unit's longest stay."""
    stays = [stay for stay in verdict.stays if id in stay.units]
    return max(stays, key=lambda stay: stay.end - stay.start)
