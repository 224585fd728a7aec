"""What the commands have in common: their input, and their report on a plan."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from shuntdesk.cli.console import Console, Outcome
from shuntdesk.cli.rule_report import BookReport
from shuntdesk.cli.rule_report import conflict_json as conflict_json
from shuntdesk.cli.table_arguments import read_table_of, refuse_table_arguments
from shuntdesk.desk import counts
from shuntdesk.engine.walks import walking_notices
from shuntdesk.formats import hip
from shuntdesk.formats.names import Names
from shuntdesk.formats.sniff import is_table
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.errors import InputError
from shuntdesk.model.evaluator_rules import evaluator_rules
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.station import Station
from shuntdesk.model.timeline import UnmetPreference
from shuntdesk.model.yard import Yard
from shuntdesk.text import clock_text, joined, message


def read_problem(options: Namespace, console: Console) -> Problem:
    yard, notices = hip.read_location(options.location)
    book, provisional = None, Rules()
    if options.rules:
        from shuntdesk.formats.project.rulebook import OpenRuleBook

        refuse_to_overwrite(filter(None, [getattr(options, "output", None)]), [options.rules])
        book = OpenRuleBook(options.rules, yard)
        provisional = book.read(None).rules
    if is_table(options.scenario):
        scenario, more = read_table_of(options, yard, provisional.of(StandardTaskRule))
    else:
        refuse_table_arguments(options)
        scenario, more = hip.read_scenario(options.scenario, yard)
    console.notify(notices + more + walking_notices(yard, scenario))
    parts, gaps = Names.of_parts(yard), options.part_headway
    rules = Rules(
        headway=options.headway,
        part_headways=tuple(
            {find_id(parts, name, "--part-headway"): s for name, s in gaps}.items()
        ),
        release_by_part=options.release_by_part,
        no_getting_off=_tracks(options.no_getting_off, yard),
    )
    if book:
        found = book.read(_with_roster(options, yard, scenario, provisional))
        console.notify(found.notices)
        rules = rules.replace(book=found.rules.book)
    if options.evaluator_rules:
        rules = rules.replace(book=rules.book + evaluator_rules(yard, scenario))
    if options.station:
        rules = rules.replace(station=_station(options.station, yard, scenario, console))
    return Problem(yard=yard, scenario=scenario, rules=rules)


def _with_roster(options: Namespace, yard: Yard, scenario: Scenario, rules: Rules) -> Scenario:
    """Where a roster is to replace the scenario's workers, it is those that the book names."""
    if not getattr(options, "roster", None):
        return scenario
    from shuntdesk.formats.tables.roster import read_roster

    return scenario.replace(
        workers=read_roster(options.roster, yard, scenario, scenario.first_date, rules=rules)[0]
    )


def _station(path: Path, yard: Yard, scenario: Scenario, console: Console) -> Station:
    from shuntdesk.engine.solvers.station.areas import area_errors
    from shuntdesk.formats.project.station import read_station

    station, notices = read_station(path, yard, scenario)
    console.notify(notices)
    if station.areas and (faults := area_errors(yard, station.areas)):
        raise InputError(str(path), "yards", joined(faults))
    return station


def read_plan(path: Path, problem: Problem, console: Console) -> Plan:
    plan, notices = hip.read_plan(path, problem.yard, problem.scenario)
    console.notify(notices)
    return plan


def _tracks(texts: list[str], yard: Yard) -> tuple[int, ...]:
    tracks = Names.of_tracks(yard)
    names = [name for text in texts for name in ([text] if tracks.named(text) else text.split(","))]
    return tuple(dict.fromkeys(find_id(tracks, name, "--no-getting-off") for name in names))


def find_id(names: Names, name: str, flag: str) -> int:
    try:
        return names.find(name)
    except ValueError as error:
        raise InputError("", flag, str(error)) from None


def refuse_to_overwrite(
    outputs: Iterable[Path], inputs: Sequence[Path | None], choice: str = "-o"
) -> None:
    for output in outputs:
        try:
            same = any(path and output.samefile(path) for path in inputs)
        except OSError:  # not there yet, or writing it will say what is wrong
            continue
        if same:
            cause = message(
                "this input would be overwritten: choose another {choice}", choice=choice
            )
            raise InputError(str(output), "", cause)


def report_plan(
    console: Console,
    problem: Problem,
    plan: Plan,
    conflicts: Sequence[Conflict],
    last_words: str = "",
    details: Sequence[str] = (),
    unmet: Sequence[UnmetPreference] | None = None,
    **figures: Any,
) -> int:
    """Without `unmet`, the checker is asked for the preferences that the plan leaves unmet."""
    book = BookReport(problem, plan, unmet)
    verdict = counts.conflicts(len(conflicts)) if conflicts else message("Conflict-free")
    size = joined([counts.moves(plan.moves), counts.reversals(plan.reversals)], ", ")
    lines = [f"{clock_text(c.time):<11} {_kind(c):<16} {c.message}" for c in conflicts]
    return console.finish(
        Outcome.CONFLICTS if conflicts else Outcome.CONFLICT_FREE,
        [*lines, *book.lines(), f"{verdict}: {size}. {last_words}".strip(), *details],
        [conflict_json(conflict, problem) for conflict in conflicts],
        moves=plan.moves,
        reversals=plan.reversals,
        **book.figures() | figures,
    )


def _kind(conflict: Conflict) -> str:
    is_general = conflict.kind is ConflictKind.RULE
    return conflict.rule.kind if conflict.rule and is_general else conflict.kind


def report_impossible(
    console: Console,
    problem: Problem,
    reasons: Sequence[Conflict],
    last_words: str = "",
    **figures: Any,
) -> int:
    lines = [
        message("No conflict-free plan exists:"),
        *(f"  {reason.message}" for reason in reasons),
    ]
    listed = [conflict_json(reason, problem) for reason in reasons]
    return console.finish(Outcome.IMPOSSIBLE, lines + last_words.splitlines(), listed, **figures)
