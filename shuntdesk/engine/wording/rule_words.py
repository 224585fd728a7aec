"""An entry of the rule book as a planner would say it."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal, assert_never

from shuntdesk.engine.wording.words import Words
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import millimetres, opposite
from shuntdesk.model.rules import Rules
from shuntdesk.text import DAY, Message, clock_text, joined, listed, message, plural, sentence

MOST_NAMES = 6  # of tracks in a brief sentence


def rule_text(rule: book.Rule, words: Words, *, brief: bool = False) -> Message:
    """`VIRM may not stand on 56 or 57`: without its cost, its note and its waivers.

    A `brief` one cuts a long list of tracks short.
    """
    return sentence(_RuleWords(words, brief).text(rule))


def citing(text: str, rule: book.Rule, rules: Rules, words: Words) -> Message:
    """`Citations.after`, for a single text."""
    return Citations(rules, words).after(text, rule)


class Citations:
    """Each rule is worded once, however often a plan breaks it."""

    def __init__(self, rules: Rules, words: Words) -> None:
        self._rules, self._words = rules, words
        self._said: dict[book.Rule, list[Message]] = {}

    @cached_property
    def _numbers(self) -> dict[book.Rule, int]:
        return {rule: n for n, rule in reversed(list(enumerate(self._rules.book, start=1)))}

    def number(self, rule: book.Rule) -> int | None:
        """From 1. A rule that is written short, as `Rules.headway` is, has none."""
        return self._numbers.get(rule)

    def after(self, text: str, rule: book.Rule) -> Message:
        """The text, and after it the rule with its number in the book and its note."""
        if rule not in self._said:
            self._said[rule] = self._sentences(rule)
        said = self._said[rule]
        return text if isinstance(text, Message) and not said else joined([text, *said])

    def _sentences(self, rule: book.Rule) -> list[Message]:
        said = rule_text(rule, self._words, brief=True)
        if number := self.number(rule):
            cited = [message("Rule {number}: {rule}.", number=number, rule=said)]
        elif isinstance(rule, book.BanRule):
            cited = [message("{rule}.", rule=said)]
        else:
            return []  # of a headway or no getting off, the conflict's own text says it all
        return [*cited, message("Note: {note}", note=rule.note)] if rule.note else cited


def waiver_text(rule: book.Rule, words: Words) -> Message | None:
    """`Waived for unit 2401`, if it is waived for any."""
    if not isinstance(rule, book.WaivableRule) or not rule.waived:
        return None
    names = words.visits(rule.waived)
    return plural(
        "Waived for unit {names}", "Waived for units {names}", len(names), names=listed(names)
    )


class _RuleWords:
    def __init__(self, words: Words, brief: bool) -> None:
        self.words, self.brief = words, brief

    def name(self, part: int) -> str:
        found = self.words.yard.part.get(part)
        return found.name or str(part) if found else message("a removed track")

    def tracks(self, parts: Iterable[int] | None, joint: Literal["and", "or"] = "or") -> Message:
        """`56 or 57`."""
        if parts is None:
            return message("every track") if joint == "and" else message("any track")
        names = list(dict.fromkeys(map(self.name, parts)))
        if self.brief and len(names) > MOST_NAMES:
            rest = len(names) - MOST_NAMES + 1
            names[-rest:] = [plural("{n} other track", "{n} other tracks", rest)]
        return listed(names, joint) if names else message("a removed track")

    def trains(self, types: Iterable[str], units: Iterable[int] = ()) -> Message:
        """The subject of `may` or `must`, which suit one as well as several."""
        names = [*types, *(message("unit {number}", number=n) for n in self.words.visits(units))]
        return listed(names) if names else message("trains")

    def text(self, rule: book.Rule) -> Message:
        match rule:
            case book.BanRule():
                return self.ban(rule)
            case book.ParkOnRule():
                return self.park_on(rule)
            case book.LongestStayRule():
                return message(
                    "no unit stands on {tracks} for over {time:duration}, services not counted",
                    tracks=self.tracks(rule.tracks), time=rule.seconds,
                )  # fmt: skip
            case book.NoTurnRule():
                return message(
                    "no train stops to reverse on {tracks}", tracks=self.tracks(rule.tracks)
                )
            case book.NoGettingOffRule():
                return message(
                    "drivers may not get off on {tracks}, so coupled units do not reverse there",
                    tracks=self.tracks(rule.tracks),
                )
            case book.OneWayRule():
                return message(
                    "moves enter {tracks} by the {side} side and leave by the {other} side",
                    tracks=self.tracks(rule.tracks, "and"),
                    side=rule.enter,
                    other=opposite(rule.enter),
                )
            case book.SideRule():
                return message(
                    "trains that stop on {tracks} come and go by the {side} side",
                    tracks=self.tracks(rule.tracks), side=rule.side,
                )  # fmt: skip
            case book.NoRouteRule():
                return message("no move drives over {parts}", parts=self.row(rule.parts))
            case book.RankedRoutesRule():
                return self.ranked_routes(rule)
            case book.ClearanceRule():
                return self.clearance(rule)
            case book.OneTypeRule():
                tracks = self.tracks(rule.tracks)
                if rule.by == "family":
                    return message("different families may not share {tracks}", tracks=tracks)
                return message("different types may not share {tracks}", tracks=tracks)
            case book.SameFacingRule():
                return message(
                    "trains that are coupled on {tracks} must face the same way",
                    tracks=self.tracks(rule.tracks),
                )
            case book.LongestTrainRule():
                return self.longest_train(rule)
            case book.HeadwayRule():
                return self.headway(rule)
            case book.FollowUpRule():
                return self.follow_up(rule)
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
                return self.driving(rule)
            case book.SpeedRule():
                return message(
                    "the speed limit on {tracks} is {kmh:number} km/h",
                    tracks=self.tracks(rule.tracks, "and"), kmh=rule.kmh,
                )  # fmt: skip
            case book.TypeSpeedRule():
                return self.type_speed(rule)
            case book.TaskOrderRule():
                return message(
                    "a unit's tasks are done in the order {tasks}", tasks=joined(rule.tasks, ", ")
                )
            case book.OneAtATimeRule():
                return plural(
                    "on {tracks}, {tasks} is done on one train at a time",
                    "on {tracks}, {tasks} are each done on one train at a time",
                    len(rule.tasks),
                    tracks=self.tracks(rule.tracks, "and"), tasks=listed(rule.tasks),
                )  # fmt: skip
            case book.PreparationRule():
                return message(
                    "{trains} must stand idle for {time:duration} to be prepared for departure",
                    trains=self.trains(rule.types), time=rule.seconds,
                )  # fmt: skip
            case book.StandardTaskRule():
                return self.standard_task(rule)
            case book.DriverRule():
                return message("it takes a driver to {actions}", actions=_handlings(rule.actions))
            case book.SkillRule():
                return message(
                    "it takes someone with the skill {skill} to {actions}",
                    skill=rule.skill, actions=_handlings(rule.actions),
                )  # fmt: skip
            case book.KnowledgeRule():
                people, types = listed(rule.workers), listed(rule.types)
                if not rule.types:
                    return message("{people} may drive every type", people=people)
                return message("{people} may drive only {types}", people=people, types=types)
            case book.BreaksRule():
                return message(
                    "{people} must take each break whole at the break place, with the walks on top",
                    people=listed(rule.workers) if rule.workers else message("everyone"),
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
            return message("{ban}, except where the timetable says so", ban=ban)
        return ban

    def park_on(self, rule: book.ParkOnRule) -> Message:
        facts = {"trains": self.trains(rule.types, rule.units), "tracks": self.tracks(rule.tracks)}
        if rule.avoid:
            text = message("{trains} may not park on {tracks}", **facts)
        else:
            text = message("{trains} may park only on {tracks}", **facts)
        if rule.seconds:
            return message(
                "{rule}, stops of up to {time:duration} not counted", rule=text, time=rule.seconds
            )
        return text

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

    def clearance(self, rule: book.ClearanceRule) -> Message:
        room = []
        if rule.between or not rule.ends:
            room.append(message("{gap:metres} from each other", gap=millimetres(rule.between)))
        if rule.ends:
            room.append(message("{gap:metres} from each end", gap=millimetres(rule.ends)))
        return message(
            "on {tracks}, parked trains keep {room}",
            tracks=self.tracks(rule.tracks, "and"), room=listed(room),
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
        text = message(
            "moves keep {same:duration} from {others}", same=rule.same, others=others[rule.against]
        )
        if rule.opposite and not rule.same:
            text = message(
                "moves keep {time:duration} from {others} in opposite directions",
                time=rule.opposite, others=others[rule.against],
            )  # fmt: skip
        elif rule.opposite not in (None, rule.same):
            text = message(
                "{rule}, or {time:duration} in opposite directions", rule=text, time=rule.opposite
            )
        if rule.by_part:
            text = message("{rule}, counted from when a train reaches each part", rule=text)
        tracks, excepted = self.tracks(rule.tracks, "and"), self.tracks(rule.except_tracks, "and")
        if rule.except_tracks:
            tracks = message("{tracks} but {excepted}", tracks=tracks, excepted=excepted)
        elif rule.tracks is None:
            return text
        return message("on {tracks}, {rule}", tracks=tracks, rule=text)

    def follow_up(self, rule: book.FollowUpRule) -> Message:
        facts = {"tracks": self.tracks(rule.tracks), "time": rule.seconds, "side": rule.enter}
        if rule.enter:
            return message(
                "moves that enter {tracks} by the {side} side keep {time:duration} apart", **facts
            )
        return message(
            "moves that follow each other over {tracks} keep {time:duration} apart", **facts
        )

    def driving(self, rule: book.DrivingRule) -> Message:
        text, extras = message("moves run at {kmh:number} km/h", kmh=rule.kmh), []
        if rule.start:
            extras.append(message("{time:duration} to start", time=rule.start))
        if rule.switch:
            extras.append(message("{time:duration} for each switch", time=rule.switch))
        return (
            message("{rule}, plus {extras}", rule=text, extras=listed(extras)) if extras else text
        )

    def type_speed(self, rule: book.TypeSpeedRule) -> Message:
        facts = []
        if rule.kmh is not None:
            facts.append(message("run at {kmh:number} km/h at most", kmh=rule.kmh))
        if rule.start or not (rule.kmh or rule.from_scenario):
            facts.append(message("take {time:duration} more to start", time=rule.start))
        if rule.from_scenario:
            facts.append(message("keep their type's own speed"))
        units = message("{types} units", types=listed(rule.types) if rule.types else message("all"))
        return message("{units} {facts}", units=units, facts=listed(facts))

    def standard_task(self, rule: book.StandardTaskRule) -> Message:
        needs = []
        if rule.seconds or not rule.skills:
            needs.append(message("takes {time:duration}", time=rule.seconds))
        if skills := rule.skills:
            needs.append(
                plural(
                    "needs the skill {skills}", "needs the skills {skills}", len(skills),
                    skills=listed(skills),
                )
            )  # fmt: skip
        return message(
            "on {units}, {task} normally {needs}",
            units=listed(rule.types) if rule.types else message("any unit"),
            task=rule.task,
            needs=listed(needs),
        )


def _handlings(actions: tuple[str, ...]) -> Message:
    verbs = {
        "reverse": message("reverse"),
        "split": message("split"),
        "combine": message("couple"),
        "preparation": message("prepare"),
    }
    named = [verb for action, verb in verbs.items() if action in actions]
    return message("{verbs} a train", verbs=listed(named, "or"))
