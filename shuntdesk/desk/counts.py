"""Counts of the things that many messages name."""

from shuntdesk.text import Message, plural


def actions(n: int) -> Message:
    return plural("{n} action", "{n} actions", n)


def changes(n: int) -> Message:
    return plural("{n} change", "{n} changes", n)


def conflicts(n: int) -> Message:
    return plural("{n} conflict", "{n} conflicts", n)


def shifts(n: int) -> Message:
    return plural("{n} shift", "{n} shifts", n)


def drivers(n: int) -> Message:
    return plural("{n} driver", "{n} drivers", n)


def moves(n: float) -> Message:
    return plural("{n} move", "{n} moves", n)


def nights(n: int) -> Message:
    return plural("{n} night", "{n} nights", n)


def parts(n: int) -> Message:
    return plural("{n} part", "{n} parts", n)


def pins(n: int) -> Message:
    return plural("{n} pin", "{n} pins", n)


def reversals(n: int) -> Message:
    return plural("{n} reversal", "{n} reversals", n)


def rules(n: int) -> Message:
    return plural("{n} rule", "{n} rules", n)


def tasks(n: int) -> Message:
    return plural("{n} task", "{n} tasks", n)


def trains(n: int) -> Message:
    return plural("{n} train", "{n} trains", n)


def units(n: int) -> Message:
    return plural("{n} unit", "{n} units", n)


def workers(n: int) -> Message:
    return plural("{n} worker", "{n} workers", n)
