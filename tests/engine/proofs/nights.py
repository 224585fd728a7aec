"""A night that is five minutes short."""

from tests.builders import TYPES, arrival, departure, fan, scenario, unit

YARD = fan(400, 400, gate=100, cleaning=(11,))


def hurried(type="S-4", leaves=1800, **fields):
    """150 s in, 1,800 s of cleaning and 150 s out make 2,100 s. Reversing takes no time."""
    types = tuple(each.replace(reversal_time=0) for each in TYPES)
    coming, going = arrival(1, 0, unit(1, type, clean=1800)), departure(2, leaves, type)
    return scenario([coming], [going], unit_types=types, **fields)
