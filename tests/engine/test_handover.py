from shuntdesk.engine.checker import check
from shuntdesk.engine.repair.handover import next_day
from shuntdesk.model.scenario import Closure, Task
from shuntdesk.text import DAY
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.plans import clean, comes, goes, plan_of, split


def test_what_is_left_stands_there_next_day_in_its_order():
    wash = Task(name="wash", duration=600, optional=True)
    trains = scenario(
        [
            arrival(101, 600, unit(1, clean=60), unit(2), unit(3).replace(tasks=[wash])),
            arrival(102, 1200, unit(4)),
        ],
        [departure(201, 3600, "S-4")],
        end=DAY + 8 * 3600,
        closures=[Closure(part=13, start=0, end=600), Closure(part=13, start=DAY, end=2 * DAY)],
    )
    plan = plan_of(
        comes(600, (1, 2, 3), 11), clean(800, 60, (1, 2, 3), 11), split(900, 11, (1,), (2, 3)),
        comes(1200, 4, 12), goes(3600, 4, 12),
    )  # fmt: skip
    yard = fan(300, 200, 200, cleaning=(11,))
    after = next_day(yard, trains, check(yard, trains, plan), plan)
    rows = [(t.track, t.standing_index, [u.id for u in t.units]) for t in after.standing_at_start]
    assert rows == [(11, 0, [3, 2]), (11, 1, [1])]
    assert {id: unit.tasks for id, unit in after.unit.items()} == {1: (), 2: (), 3: (wash,)}
    assert (after.start, after.end) == (8 * 3600, DAY + 8 * 3600)
    assert after.closures == (Closure(part=13, start=8 * 3600, end=DAY),)
    assert check(yard, after, plan_of()).conflicts == ()
