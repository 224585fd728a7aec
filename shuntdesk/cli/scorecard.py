"""The weights on the command line, and the scorecard in a report."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from shuntdesk.model.plan import Plan
from shuntdesk.model.practice import Preset
from shuntdesk.model.problem import Problem, Weights
from shuntdesk.model.ranges import LARGEST_INTEGER
from shuntdesk.text import listed, message

if TYPE_CHECKING:
    from shuntdesk.model.scorecard import Scorecard


def add_weights(parser: ArgumentParser) -> None:
    """What `with_weights` and `score_report` read."""
    add = parser.add_argument_group("what a plan costs").add_argument
    names = [preset.value for preset in Preset]
    about = f"a named set of weights: {', '.join(names)} (default {names[0]})"
    add("--preset", choices=names, default=names[0], metavar="NAME", help=about)
    about = "another weight for one term, as in stabled=10; repeat it for more"
    add("--weight", type=_weight, action="append", default=[], metavar="TERM=N", help=about)
    add("--scorecard", action="store_true", help="print the scorecard")


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.partition("=")
    name = name.strip().replace("-", "_")
    if name not in Weights.model_fields:
        terms = listed(Weights.model_fields, "or")
        raise ArgumentTypeError(message("{name} is no term: use {terms}", name=name, terms=terms))
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not 0 <= value <= LARGEST_INTEGER:
        raise ArgumentTypeError(
            message("give a number that is 0 or more, as in {name}=2", name=name)
        )
    return name, value


def with_weights(problem: Problem, options: Namespace) -> Problem:
    return problem.replace(weights=Preset(options.preset).weights.replace(**dict(options.weight)))


def score_report(
    problem: Problem, plan: Plan, options: Namespace
) -> tuple[list[str], dict[str, Any]]:
    """Lines to print and figures for --json. Who asks for speed has to ask for these too."""
    hurried = getattr(options, "first_feasible", False)
    if not (options.scorecard or (options.json and not hurried)):
        return [], {}
    from shuntdesk.engine.analysis.scorecard import scorecard
    from shuntdesk.engine.wording.score_words import bound_text

    card = scorecard(problem, plan)
    return [*score_table([card]), bound_text(card)], {"scorecard": scorecard_json(card, problem)}


def score_table(cards: Sequence["Scorecard"], headings: Sequence[str] = ()) -> list[str]:
    """A column for each scorecard."""
    rows: list[Sequence[str]] = [("", *headings)] if headings else []
    for lines in zip(*(card.lines for card in cards), strict=True):
        rows.append((lines[0].title, *(line.text for line in lines)))
    rows.append((message("Score"), *(f"{card.score:.1f}" for card in cards)))
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def scorecard_json(card: "Scorecard", problem: Problem) -> dict[str, Any]:
    parts = problem.yard.part
    return {
        "score": round(card.score, 3),
        "moves": card.moves,
        "moves_lower_bound": card.moves_lower_bound,
        "terms": {
            line.term: {
                "title": line.title,
                "amount": round(line.amount, 4),
                "text": line.text,
                "cost": round(line.cost, 3),
                "items": [
                    {
                        "message": item.text,
                        "units": item.units,
                        "time": item.time,
                        "place": item.track,
                        "place_name": parts[item.track].name if item.track in parts else None,
                        "worker": item.worker,
                    }
                    for item in line.items
                ],
            }
            for line in card.lines
        },
    }
