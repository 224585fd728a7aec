from random import Random

from shuntdesk.engine.operations import operations_for
from shuntdesk.model.scenario import Closure
from tests.builders import fan, scenario


def test_the_reservations_near_a_period_are_those_that_a_scan_finds():
    rng = Random(0)
    starts = rng.choices(range(100), k=30)
    closures = [Closure(part=11, start=at, end=at + rng.randint(1, 20)) for at in starts]
    held = operations_for(fan(100), scenario(closures=closures)).reservations
    for start in range(130):
        end = start + rng.randint(0, 9)
        scanned = [each for each in held.on(11) if each.start < end and start <= each.end]
        assert held.near(11, start, end) == scanned
