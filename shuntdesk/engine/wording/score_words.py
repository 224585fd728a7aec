"""What a planner calls the terms of the score, their amounts, and the presets."""

from collections.abc import Sequence

from shuntdesk.model.practice import Preset
from shuntdesk.model.scorecard import Scorecard, ScoreLine, ScoreTerm
from shuntdesk.text import Message, joined, message, plural

MOST_COMPARED = 4
TERM_TITLES = {
    ScoreTerm.MOVE: message("Moves"),
    ScoreTerm.REVERSAL: message("Reversals"),
    ScoreTerm.DRIVING_MINUTE: message("Driving time"),
    ScoreTerm.SKIPPED_TASK: message("Optional tasks left undone"),
    ScoreTerm.STABLED: message("On a service track with no work"),
    ScoreTerm.SERVICE_TRACK_HOUR: message("Idle time on service tracks"),
    ScoreTerm.SERVICE_WAIT_HOUR: message("From arrival to services"),
    ScoreTerm.LATE_SERVICE: message("Serviced in the last hour"),
    ScoreTerm.LATE_FORMING: message("Formed in the last half hour"),
    ScoreTerm.RECOMPOSITION: message("Splits and couplings"),
    ScoreTerm.RECOUPLED: message("Split and coupled again"),
    ScoreTerm.SHUT_IN: message("Parked behind another train"),
    ScoreTerm.RISK: message("Risk of a late departure"),
    ScoreTerm.OFF_MINUTE: message("Trips off the whole minute"),
    ScoreTerm.DRIVER: message("Drivers"),
    ScoreTerm.WALKING_MINUTE: message("Walking"),
    ScoreTerm.DRIVER_CHANGE: message("Changes of driver"),
    ScoreTerm.PREFERENCE: message("Preferences not met"),
}
PRESET_TITLES = {
    Preset.GOOD_PRACTICE: message("Good practice"),
    Preset.FEWEST_MOVES: message("Fewest moves"),
    Preset.SAFEST: message("Safest"),
    Preset.FEWEST_DRIVERS: message("Fewest drivers"),
    Preset.CLEAR_SERVICE_TRACKS: message("Clear service tracks"),
}


def amount_text(term: ScoreTerm, amount: float) -> Message:
    """For every term but the risk, whose amount is a probability."""
    match term:
        case ScoreTerm.DRIVING_MINUTE | ScoreTerm.WALKING_MINUTE if amount:
            return message("{time:duration}", time=60 * max(round(amount), 1))
        case ScoreTerm.SERVICE_TRACK_HOUR | ScoreTerm.SERVICE_WAIT_HOUR if amount:
            return message("{time:duration}", time=60 * max(round(60 * amount), 1))
        case ScoreTerm.STABLED | ScoreTerm.LATE_SERVICE if amount:
            return plural("{n} unit", "{n} units", int(amount))
        case ScoreTerm.LATE_FORMING | ScoreTerm.RECOUPLED | ScoreTerm.SHUT_IN if amount:
            return plural("{n} train", "{n} trains", int(amount))
    return message("{n:number}", n=amount) if amount else message("none")


def bound_text(card: Scorecard) -> Message:
    """How far the moves are from their lower bound."""
    if card.moves == card.moves_lower_bound:
        return message("No plan has fewer moves.")
    return plural(
        "No conflict-free plan has fewer than {n} move; this one has {moves}.",
        "No conflict-free plan has fewer than {n} moves; this one has {moves}.",
        card.moves_lower_bound,
        moves=card.moves,
    )


def alternatives_text(count: int) -> Message:
    if count == 1:
        return message("Every search found much the same plan, so there is only one.")
    return message("Found {n} conflict-free plans that differ.", n=count)


def comparison_text(card: Scorecard, was: Scorecard) -> Message:
    """The score beside an earlier plan's, with the terms that weigh most in the difference."""
    total = message("Score {now:.1f}, was {was:.1f}.", now=card.score, was=was.score)
    return joined([total, *changed_terms(card.lines, was.lines)], "\n")


def changed_terms(lines: Sequence[ScoreLine], earlier: Sequence[ScoreLine]) -> list[Message]:
    """A sentence for each of the few lines whose cost differs most from the earlier one's."""
    was = {line.term: line for line in earlier}
    changed = [
        (abs(line.cost - old.cost), line, old)
        for line in lines
        if (old := was.get(line.term)) and old.text != line.text
    ]
    changed.sort(key=lambda each: -each[0])
    return [
        message("{term}: {now}, was {was}.", term=line.title, now=line.text, was=old.text)
        for _, line, old in changed[:MOST_COMPARED]
    ]
