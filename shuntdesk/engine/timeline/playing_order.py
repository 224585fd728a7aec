"""The order in which a plan's actions take effect."""

from collections import defaultdict
from collections.abc import Sequence

from shuntdesk.model.plan import Action, ActionKind

# These only describe what a train does anyway, or concern staff alone.
PASSIVE = frozenset(
    {
        ActionKind.WAIT,
        ActionKind.STAND_IN,
        ActionKind.STAND_OUT,
        ActionKind.BREAK,
        ActionKind.NON_SERVICE,
    }
)


def playing_order(actions: Sequence[Action]) -> list[int]:
    """Within one second: departures, then arrivals, then all that begins, the shortest first."""
    exit, arrive, move = ActionKind.EXIT, ActionKind.ARRIVE, ActionKind.MOVE
    keys = []
    moves = defaultdict(list)
    for index, action in enumerate(actions):
        kind = action.kind
        if kind is move:
            if action.path:
                moves[action.start].append(index)
        elif kind is exit:
            keys.append((action.end, -2, action.end, index))
        elif kind not in PASSIVE:
            keys.append((action.start, -1 if kind is arrive else 0, action.end, index))
    for start, together in moves.items():
        for turn, wave in enumerate(_waves(actions, together)):
            keys += [(start, turn, actions[index].end, index) for index in wave]
    keys.sort()
    return [key[-1] for key in keys]


def _waves(actions: Sequence[Action], moves: list[int]) -> list[list[int]]:
    """Of moves that start together, those that clear a track go before those that need it."""
    waves = []
    while len(moves) > 1:
        clear = [
            move
            for move in moves
            if not any(
                actions[other].track in actions[move].path for other in moves if other != move
            )
        ]
        if not clear:
            break
        waves.append(clear)
        moves = [move for move in moves if move not in clear]
    return [*waves, moves]
