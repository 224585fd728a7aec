"""An entry of the rule book as a planner would say it."""

from collections.abc import Iterable
from typing import assert_never

from shuntdesk.engine.wording.words import Words
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import millimetres
from shuntdesk.model.rules import Rules
from shuntdesk.text import DAY, Message, clock_text, joined, listed, message, plural, sentence


def rule_text(rule: book.Rule, words: Words) -> Message:
    """`VIRM may not stand on 56 or 57`: without its cost, its note and its waivers."""
    return sentence(_RuleWords(words).text(rule))


def citing(text: str, rule: book.Rule, rules: Rules, words: Words) -> Message:
    """The text, and after it the rule with its number in the book and its note."""
    said = rule_text(rule, words)
    if rule in rules.book:
        cited = message("Rule {number}: {rule}.", number=rules.book.index(rule) + 1, rule=said)
    elif isinstance(rule, book.BanRule):
        cited = message("{rule}.", rule=said)
    else:
        return joined([text])  # a headway or no getting off, written short: the text says it all
    return joined([text, cited, rule.note and message("Note: {note}", note=rule.note)])


def waiver_text(rule: book.Rule, words: Words) -> Message | None:
    """`Waived for unit 2401`, if it is waived for any."""
    if not isinstance(rule, book.WaivableRule) or not rule.waived:
        return None
    numbers = listed(words.numbers([unit]) for unit in rule.waived)
    return plural(
        "Waived for unit {names}", "Waived for units {names}", len(rule.waived), names=numbers
    )


class _RuleWords:
    def __init__(self, words: Words) -> None:
        self.words = words

    def name(self, part: int) -> str:
        found = self.words.yard.part.get(part)
        return found.name or str(part) if found else self.words.part(part)

    def tracks(self, parts: Iterable[int] | None, *, each: bool = False) -> Message:
        """`56 or 57`; with `each`, `56 and 57`."""
        if parts is None:
            return message("every track") if each else message("any track")
        names = [self.name(part) for part in parts]
        return listed(names, "and" if each else "or") if names else message("no track")

    def trains(self, types: Iterable[str], units: Iterable[int] = ()) -> Message:
        names = [*types, *(self.words.units([unit]) for unit in units)]
        return listed(names) if names else message("trains")

    def text(self, rule: book.Rule) -> Message:
        match rule:
            case book.BanRule():
                return self.ban(rule)
            case book.ParkOnRule():
                trains = self.trains(rule.types, rule.units)
                facts = {"trains": trains, "tracks": self.tracks(rule.tracks), "time": rule.seconds}
                if rule.avoid:
                    return message(
                        "{trains} do not park for over {time:duration} on {tracks}", **facts
                    )
                return message("{trains} park for over {time:duration} only on {tracks}", **facts)
            case book.LongestStayRule():
                return message(
                    "a unit stands on {tracks} for {time:duration} at most, its services not "
                    "counted",
                    tracks=self.tracks(rule.tracks), time=rule.seconds,
                )  # fmt: skip
            case book.NoTurnRule():
                return message(
                    "no train stops to reverse on {tracks}", tracks=self.tracks(rule.tracks)
                )
            case book.NoGettingOffRule():
                return message(
                    "drivers do not get off on {tracks}, so coupled units do not reverse there",
                    tracks=self.tracks(rule.tracks),
                )
            case book.OneWayRule():
                return message(
                    "moves enter {tracks} by the {side} side and leave by the other",
                    tracks=self.tracks(rule.tracks, each=True), side=rule.enter,
                )  # fmt: skip
            case book.SideRule():
                return message(
                    "trains come and go by the {side} side of {tracks}",
                    tracks=self.tracks(rule.tracks, each=True), side=rule.side,
                )  # fmt: skip
            case book.NoRouteRule():
                return message("no move drives over {parts}", parts=self.row(rule.parts))
            case book.RankedRoutesRule():
                return self.ranked_routes(rule)
            case book.ClearanceRule():
                return message(
                    "on {tracks}, trains keep {between:metres} apart and {ends:metres} from "
                    "each end",
                    tracks=self.tracks(rule.tracks, each=True),
                    between=millimetres(rule.between), ends=millimetres(rule.ends),
                )  # fmt: skip
            case book.OneTypeRule():
                tracks = self.tracks(rule.tracks)
                if rule.by == "family":
                    return message(
                        "only one family of units stands on {tracks} at a time", tracks=tracks
                    )
                return message("only one type of unit stands on {tracks} at a time", tracks=tracks)
            case book.LongestTrainRule():
                return self.longest_train(rule)
            case book.HeadwayRule():
                return self.headway(rule)
            case book.FollowUpRule():
                facts = {
                    "tracks": self.tracks(rule.tracks),
                    "time": rule.seconds,
                    "side": rule.enter,
                }
                if rule.enter:
                    return message(
                        "moves that enter {tracks} by the {side} side keep {time:duration} apart",
                        **facts,
                    )
                return message(
                    "moves that follow each other over {tracks} keep {time:duration} apart", **facts
                )
            case book.QuietRule():
                # Times of any day, which a clock change does not shift.
                since, until = (clock_text(time % DAY) for time in (rule.since, rule.until))
                return message(
                    "nothing moves on {tracks} from {since} until {until}",
                    tracks=self.tracks(rule.tracks), since=since, until=until,
                )  # fmt: skip
            case book.MovesAtOnceRule():
                return plural(
                    "only {n} move is under way at a time",
                    "at most {n} moves are under way at a time",
                    rule.most,
                )
            case book.DrivingRule():
                return message(
                    "a move runs at {kmh:number} km/h, and takes {start:duration} to start "
                    "and {switch:duration} a switch",
                    kmh=rule.kmh, start=rule.start, switch=rule.switch,
                )  # fmt: skip
            case book.SpeedRule():
                return message(
                    "the speed on {tracks} is {kmh:number} km/h",
                    tracks=self.tracks(rule.tracks, each=True), kmh=rule.kmh,
                )  # fmt: skip
            case book.TypeSpeedRule():
                return self.type_speed(rule)
            case book.TaskOrderRule():
                return message(
                    "tasks are done in the order {tasks}", tasks=joined(rule.tasks, ", ")
                )
            case book.OneAtATimeRule():
                return message(
                    "on {tracks}, one train at a time has {tasks}",
                    tracks=self.tracks(rule.tracks, each=True), tasks=listed(rule.tasks, "or"),
                )  # fmt: skip
            case book.PreparationRule():
                return message(
                    "{trains} stand idle for {time:duration} to be prepared for departure",
                    trains=self.trains(rule.types), time=rule.seconds,
                )  # fmt: skip
            case book.StandardTaskRule():
                return self.standard_task(rule)
            case book.DriverRule():
                return message("a driver is present to {actions}", actions=_handlings(rule.actions))
            case book.SkillRule():
                return message(
                    "someone with the skill {skill} is present to {actions}",
                    skill=rule.skill, actions=_handlings(rule.actions),
                )  # fmt: skip
            case book.KnowledgeRule():
                return plural(
                    "{people} drives only {types}", "{people} drive only {types}",
                    len(rule.workers),
                    people=listed(rule.workers), types=self.trains(rule.types),
                )  # fmt: skip
            case book.BreaksRule():
                return message(
                    "the breaks of {people} are taken whole at the break place, with the "
                    "walks on top",
                    people=listed(rule.workers) if rule.workers else message("all staff"),
                )
        assert_never(rule)

    def row(self, parts: Iterable[int]) -> Message:
        return joined(map(self.name, parts), " – ")

    def ban(self, rule: book.BanRule) -> Message:
        facts = {"trains": self.trains(rule.types, rule.units), "tracks": self.tracks(rule.tracks)}
        if rule.passing:
            ban = message("{trains} may not stand on or pass over {tracks}", **facts)
        else:
            ban = message("{trains} may not stand on {tracks}", **facts)
        if rule.spares_last_move:
            return message("{ban}, unless the timetable wants them there", ban=ban)
        return ban

    def ranked_routes(self, rule: book.RankedRoutesRule) -> Message:
        ways = [
            message("over {parts}", parts=self.row(parts)) if parts else message("any other way")
            for parts in rule.routes
        ]
        routes = ways[-1]
        for better in reversed(ways[:-1]):
            routes = message("{better}, or else {worse}", better=better, worse=routes)
        return message(
            "between {origin} and {destination}, moves go {routes}",
            origin=self.name(rule.origin), destination=self.name(rule.destination), routes=routes,
        )  # fmt: skip

    def longest_train(self, rule: book.LongestTrainRule) -> Message:
        limits = []
        if rule.metres is not None:
            limits.append(message("{length:metres}", length=millimetres(rule.metres)))
        if rule.carriages is not None:
            limits.append(plural("{n} carriage", "{n} carriages", rule.carriages))
        return message("no train of over {limits} is shunted", limits=listed(limits, "or"))

    def headway(self, rule: book.HeadwayRule) -> Message:
        others = {
            "all": message("other traffic"),
            "through": message("through trains"),
            "shunting": message("each other"),
        }
        tracks = self.tracks(rule.tracks, each=True)
        if rule.except_tracks:
            excepted = self.tracks(rule.except_tracks, each=True)
            tracks = message("{tracks} but {excepted}", tracks=tracks, excepted=excepted)
        text = message(
            "on {tracks}, moves keep {same:duration} from {others}",
            tracks=tracks, same=rule.same, others=others[rule.against],
        )  # fmt: skip
        if rule.opposite not in (None, rule.same):
            text = message(
                "{rule}, or {time:duration} in opposite directions", rule=text, time=rule.opposite
            )
        if rule.by_part:
            return message("{rule}, counted from when a train reaches each part", rule=text)
        return text

    def type_speed(self, rule: book.TypeSpeedRule) -> Message:
        facts = []
        if rule.kmh is not None:
            facts.append(message("run at {kmh:number} km/h at most", kmh=rule.kmh))
        if rule.start or not (rule.kmh or rule.from_scenario):
            facts.append(message("take {time:duration} more to start", time=rule.start))
        if rule.from_scenario:
            facts.append(message("keep their type's own speed and start-up time"))
        return message("{trains} {facts}", trains=self.trains(rule.types), facts=listed(facts))

    def standard_task(self, rule: book.StandardTaskRule) -> Message:
        units = listed(rule.types) if rule.types else message("any unit")
        facts = {"task": rule.task, "units": units, "time": rule.seconds}
        if not rule.skills:
            return message("{task} takes {time:duration} on {units}", **facts)
        skills = listed(rule.skills)
        return message(
            "{task} takes {time:duration} on {units}, by {skills}", skills=skills, **facts
        )


def _handlings(actions: Iterable[str]) -> Message:
    verbs = {
        "reverse": message("reverse"),
        "split": message("split"),
        "combine": message("couple"),
        "preparation": message("prepare"),
    }
    return message("{verbs} a train", verbs=listed((verbs[action] for action in actions), "or"))
