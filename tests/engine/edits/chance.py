"""Edits picked at random."""

from shuntdesk.engine.checker import check
from shuntdesk.engine.repair import edits
from shuntdesk.model.problem import Problem


def judged(yard, trains, plan):
    return yard, trains, plan, check(yard, trains, plan)


def edited(case):
    """The first two arguments of an edit."""
    return Problem(yard=case[0], scenario=case[1]), case[2]


def random_edit(case, random):
    yard, trains, _, verdict = case
    if not verdict.runs:
        return case
    stay, run = random.choice(verdict.stays), random.choice(verdict.runs)
    to = random.choice([part.id for part in yard.parts if part.reversal_allowed])
    start, end = (
        time + random.choice([0, 0, -3000, -60, 60, 3000]) for time in (stay.start, stay.end)
    )
    one = random.choice(list(trains.unit.values()))
    other = random.choice([each for each in trains.unit.values() if each.type == one.type])
    edits.fit(*edited(case), stay)
    edit, *arguments = random.choice(
        [
            (edits.move_stay, stay, to),
            (edits.shift_stay, stay, start, end),
            (edits.choose_route, run, random.choice(edits.route_choices(*edited(case), run))),
            (edits.swap_units, one.id, other.id),
            (edits.add_reparking, stay, to, random.randint(stay.start, stay.end)),
            (edits.remove_reparking, stay),
        ]
    )
    try:
        return judged(yard, trains, edit(*edited(case), *arguments))
    except edits.EditRefused:
        return case
