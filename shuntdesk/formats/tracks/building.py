"""A network of segments as a yard: its parts, their names and uses, and what had to be guessed."""

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import mean

from shuntdesk.formats.tracks.chains import Chain, find_chains
from shuntdesk.formats.tracks.geometry import middle_of
from shuntdesk.formats.tracks.junctions import Junction, find_junctions, guess_text
from shuntdesk.formats.tracks.naming import PartDraft, give_names
from shuntdesk.formats.tracks.network import SWITCH_FITTINGS, Fitting, TrackNetwork, TrackUse
from shuntdesk.formats.tracks.unjoined import unjoined_crossings
from shuntdesk.formats.tracks.usable_length import UsableLengths
from shuntdesk.model.errors import InputError
from shuntdesk.model.ranges import LONGEST_LENGTH, MOST_PARTS
from shuntdesk.model.yard import (
    MAIN_LINE_NAME,
    Doubt,
    DrivingTimes,
    MapPoint,
    Part,
    PartGeometry,
    PartKind,
    Yard,
    YardSource,
)
from shuntdesk.text import message, plural

SHORTEST_PARKING = 60  # metres of usable length
SHORTEST_REVERSING = 25
SHORTEST_PLATFORM = 40
_LONGEST_UNKNOWN_SIDING = 1000  # a longer track of unknown use is a running line
_LONGEST_UNKNOWN_DEAD_END = 2000  # a longer one is a branch line to its terminus
_SHUNTING_KMH = 15
_LONGEST_CONNECTION = 200  # metres; a longer one is a running line, and says nothing of the yard
_LONGEST_STUB = 30  # of rail behind a buffer stop
_DEAD_ENDS = (Fitting.BUFFER_STOP, Fitting.TURNTABLE)


def build_yard(network: TrackNetwork, source: YardSource) -> Yard:
    """Changes the network on the way. `source` says where it came from."""
    return _YardBuilder(network).build(source)


class _YardBuilder:
    def __init__(self, network: TrackNetwork) -> None:
        self._network = network
        self._junctions = find_junctions(network)
        chains = self._without_stubs(find_chains(network, self._junctions))
        if (parts := len(chains) + len(self._junctions)) > MOST_PARTS:
            cause = message(
                "its tracks make {n:number} parts, and the most for a yard is {most:number}. "
                "Choose a smaller area",
                n=parts,
                most=MOST_PARTS,
            )
            raise InputError(network.file, "", cause)
        self._axis = _main_axis(chains)
        chains = [chain.reversed() if self._runs_left(chain) else chain for chain in chains]
        self._chains = sorted(chains, key=self._reading_order)
        self._lengths = UsableLengths(self._chains, self._junctions)
        self._track_id = {chain: id for id, chain in enumerate(self._chains, start=1)}
        ends = dict.fromkeys(chain.nodes[end] for chain in self._chains for end in (0, -1))
        keys = [key for key in ends if key in self._junctions]
        self._junction_id = {key: id for id, key in enumerate(keys, start=len(chains) + 1)}
        self._chain_of = {leg: each for each in chains for leg in (each.legs[0], each.legs[-1])}
        self._uses = {chain: self._use(chain) for chain in chains}
        self._usually_wired = self._wired_by_use()
        self._says_where_wired = any(each.wired is not None for each in network.segments.values())

    def build(self, source: YardSource) -> Yard:
        network = self._network
        tracks = [self._track(chain) for chain in self._chains]
        drafts = tracks + [self._junction(self._junctions[key]) for key in self._junction_id]
        named_in_file = {draft.id: draft.name for draft in drafts}
        give_names(drafts)
        parts = {draft.id: Part(id=draft.id, name=draft.name, **draft.fields) for draft in drafts}
        found = [
            (id, text)
            for key, id in self._junction_id.items()
            for text in self._junction_doubts(self._junctions[key], parts[id])
        ]
        found += [
            (id, text)
            for chain, id in self._track_id.items()
            for text in self._track_doubts(chain, parts[id], named_in_file[id])
        ]
        lines = {draft.id: draft.points for draft in drafts} if network.has_map else {}
        if not self._says_where_wired:
            network.doubt(message("The file has no overhead lines. All tracks are given one."))
        if not any(part.is_way_in for part in parts.values()):
            network.doubt(message("No line leads in or out. Say at which end trains come and go."))
        driving = _driving_times(list(parts.values()))
        text = message(
            "Driving times are a guess: {track} s for each track and {switch} s for each switch.",
            track=driving.per_track,
            switch=driving.per_switch,
        )
        network.doubt(text)
        doubts = [
            Doubt(text=text, part=id, point=_rounded(middle_of(lines[id])) if lines else None)
            for id, text in found
        ]
        doubts += self._crossing_doubts(parts) if network.surveyed else ()
        doubts += [d.replace(point=d.point and _rounded(d.point)) for d in network.doubts]
        keys = [(id, key) for key, id in self._junction_id.items()]
        return Yard(
            parts=tuple(parts.values()),
            geometry=tuple(
                PartGeometry(part=id, points=tuple(map(_rounded, line)))
                for id, line in lines.items()
            ),
            driving=driving,
            credit=network.credit,
            source=source.replace(parts=tuple(parts.values()), keys=keys, doubts=_by_kind(doubts)),
        )

    def _without_stubs(self, chains: list[Chain]) -> list[Chain]:
        """Maps draw the rails on for a few metres behind a buffer stop."""
        kept, stubs = [], []
        for chain in chains:
            ends = (chain.nodes[0], chain.nodes[-1])
            is_alone = all(self._kind_at(end) is PartKind.BUMPER for end in ends)
            stopped = any(self._fitting(end) in _DEAD_ENDS for end in ends)
            if is_alone and stopped and chain.length <= _LONGEST_STUB:
                stubs.append(chain)
                del self._junctions[ends[0]], self._junctions[ends[1]]
            else:
                kept.append(chain)
        if stubs:
            text = plural(
                "Left out {n} short piece of rail behind a buffer stop or on a turntable.",
                "Left out {n} short pieces of rail behind buffer stops or on turntables.",
                len(stubs),
            )
            self._network.doubt(text, self._network.nodes[stubs[0].nodes[0]].point)
        return kept

    def _kind_at(self, node: str) -> PartKind | None:
        return self._junctions[node].kind if node in self._junctions else None

    def _fitting(self, node: str) -> Fitting:
        return self._network.nodes[node].fitting

    # Left and right

    def _turned(self, point: MapPoint) -> complex:
        return complex(*point) / self._axis

    def _runs_left(self, chain: Chain) -> bool:
        if points := chain.points:
            return self._turned(points[-1]).real < self._turned(points[0]).real
        against = sum(
            segment.length * (1 if segment.end == node else -1)
            for node, segment in zip(chain.nodes, chain.segments, strict=False)
        )
        return against > 0

    def _reading_order(self, chain: Chain) -> float:
        """From the top down, so that tracks without a number get theirs in a row."""
        points = chain.points
        return -(self._turned(points[0]) + self._turned(points[-1])).imag if points else 0.0

    # Tracks

    def _use(self, chain: Chain) -> TrackUse:
        metres = chain.metres_by(lambda segment: segment.use)
        return next((use for use in metres if use is not TrackUse.UNKNOWN), TrackUse.UNKNOWN)

    def _is_running_line(self, chain: Chain) -> bool:
        if self._uses[chain] is not TrackUse.UNKNOWN:
            return self._uses[chain] is not TrackUse.SIDING
        ends = [end for end in (chain.nodes[0], chain.nodes[-1]) if end in self._junctions]
        if any(self._fitting(end) is Fitting.BUFFER_STOP for end in ends):
            return chain.length > _LONGEST_UNKNOWN_DEAD_END
        runs_out = any(self._kind_at(end) is PartKind.BUMPER for end in ends)
        return runs_out or chain.length > _LONGEST_UNKNOWN_SIDING

    def _leads_out(self, node: str, chain: Chain) -> bool:
        """Whether trains come and go by this end of the track."""
        if self._kind_at(node) is not PartKind.BUMPER:
            return False
        fitting = self._fitting(node)
        is_loose = fitting not in _DEAD_ENDS
        return fitting is Fitting.OPEN_END or (is_loose and self._is_running_line(chain))

    def _wired_by_use(self) -> dict[TrackUse, bool]:
        """For tracks of which the file does not say: as most of their kind."""
        votes: dict[TrackUse, float] = defaultdict(float)
        for chain, use in self._uses.items():
            metres = chain.metres_by(lambda segment: segment.wired)
            votes[use] += metres.get(True, 0) - metres.get(False, 0)
        return {use: (vote or sum(votes.values())) >= 0 for use, vote in votes.items()}

    def _track(self, chain: Chain) -> PartDraft:
        ends, running = (chain.nodes[0], chain.nodes[-1]), self._is_running_line(chain)
        gateway = any(self._leads_out(end, chain) for end in ends)
        platform = sum(each.platform for each in chain.segments) >= SHORTEST_PLATFORM
        dead_end = any(self._kind_at(end) is PartKind.BUMPER for end in ends)
        may_stop = platform or dead_end or not running
        may_stop = may_stop and chain.length >= SHORTEST_REVERSING
        usable = self._lengths.of(chain) if may_stop else 0.0
        parks = usable >= SHORTEST_PARKING and not (running or gateway)
        stops = parks or (usable >= SHORTEST_REVERSING and (platform or dead_end))
        wired = chain.metres_by(lambda segment: segment.wired)
        usual = self._usually_wired[self._uses[chain]]
        speeds = [each.kmh for each in chain.segments if each.kmh and 0 < each.kmh <= 1000]
        name = next(filter(None, chain.metres_by(lambda segment: segment.name)), "")
        fields = {
            "a_side": (self._beyond(chain, 0),),
            "b_side": (self._beyond(chain, -1),),
            "length": min(usable if stops else round(chain.length, 1), LONGEST_LENGTH),
            "parking_allowed": parks,
            "saw_allowed": stops,
            "electrified": not wired.get(False) and (True in wired or usual),
            "platform": platform and stops,
            "length_estimated": stops,
            "main_line": running,
            "kmh": round(min(speeds), 1) or None if speeds else None,
        }
        return PartDraft(self._track_id[chain], chain.points, name, "t" if stops else "c", fields)

    def _beyond(self, chain: Chain, end: int) -> int:
        node = chain.nodes[end]
        if node in self._junction_id:
            return self._junction_id[node]
        # The middle of a loop, whose halves both end at its one junction.
        junction = self._junctions[chain.nodes[-1 - end]]
        halves = (self._chain_of[leg] for leg in junction.a_side + junction.b_side)
        return next(self._track_id[c] for c in halves if c is not chain and node in c.nodes)

    def _track_doubts(self, chain: Chain, part: Part, given_name: str) -> list[str]:
        texts: list[str] = []
        name, wired = part.name, chain.metres_by(lambda segment: segment.wired)
        if wired.get(True) and wired.get(False):
            texts.append(
                message(
                    "Track {name} has an overhead line over {wired:number} of its {all:number} m, "
                    "and is taken to have none.",
                    name=name,
                    wired=round(wired[True]),
                    all=round(chain.length),
                )
            )
        if not part.reversal_allowed:
            return texts
        if set(wired) == {None} and self._says_where_wired:
            texts.append(
                message("Track {name} is taken to have an overhead line, like most.", name=name)
                if part.electrified
                else message(
                    "Track {name} is taken to have no overhead line, like most.", name=name
                )
            )
        if part.parking_allowed and self._uses[chain] is TrackUse.UNKNOWN:
            texts.append(message("Track {name} is taken for a siding to park on.", name=name))
        if not (part.parking_allowed or part.main_line) and part.length >= SHORTEST_PARKING:
            texts.append(
                message("Siding {name} runs out of the area, so it is no place to park.", name=name)
            )
        if (part.parking_allowed or part.platform) and not given_name:
            texts.append(message("Track {name} has no number in the file.", name=name))
        elif part.parking_allowed or part.platform:
            names = [each for each in chain.metres_by(lambda segment: segment.name) if each]
            if names[1:]:
                texts.append(
                    message("Track {name} includes track {other}.", name=name, other=names[1])
                )
        return texts

    def _crossing_doubts(self, parts: dict[int, Part]) -> Iterator[Doubt]:
        for chains, point in unjoined_crossings(self._chains).items():
            one, other = (parts[self._track_id[chain]] for chain in chains)
            text = message(
                "Tracks {name} and {other} cross, but the file has no crossing or bridge there. "
                "They are taken to pass over each other: draw a crossing if trains can meet.",
                name=one.name,
                other=other.name,
            )
            yield Doubt(text=text, part=one.id, point=_rounded(point))

    # Switches and ends

    def _junction(self, junction: Junction) -> PartDraft:
        node, kind = self._network.nodes[junction.node], junction.kind
        sides = [
            [self._track_id[self._chain_of[leg]] for leg in side]
            for side in (junction.a_side, junction.b_side)
        ]
        first = self._chain_of[junction.a_side[0]]
        if first.nodes[0] == junction.node:  # that track lies to the right
            sides = [sides[1][::-1], sides[0][::-1]]
        fields: dict[str, object] = {"kind": kind, "a_side": sides[0], "b_side": sides[1]}
        name, stem = node.name, "X" if kind is PartKind.INTERSECTION else "S"
        if kind is PartKind.BUMPER:
            fields["main_line"] = self._leads_out(junction.node, first)
            name, stem = "", f"{MAIN_LINE_NAME} " if fields["main_line"] else "Stop "
        elif re.match("[0-9]+[^0-9]?(/|$)", name):  # tracks have numbers too
            name = f"{'K' if kind is PartKind.INTERSECTION else 'W'}{name}"
        points = [node.point] if node.point else []
        return PartDraft(self._junction_id[junction.node], points, name, stem, fields)

    def _junction_doubts(self, junction: Junction, part: Part) -> list[str]:
        fitting = self._fitting(junction.node)
        if junction.guess:
            return [guess_text(junction, part.name)]
        if part.kind is not PartKind.BUMPER or fitting in (Fitting.BUFFER_STOP, Fitting.OPEN_END):
            return []
        if fitting is Fitting.TURNTABLE:
            return [message("{name} stands in for a turntable or a traverser.", name=part.name)]
        if fitting in SWITCH_FITTINGS:
            return [
                message(
                    "At {name} the file has a switch, but not the lines beyond.", name=part.name
                )
            ]
        if part.main_line:
            return [
                message(
                    "The file's line ends at {name}, so trains come and go there.", name=part.name
                )
            ]
        return [message("The file has no buffer stop where {name} ends a track.", name=part.name)]


def _rounded(point: MapPoint) -> MapPoint:
    return round(point[0], 1), round(point[1], 1)


def _by_kind(doubts: list[Doubt]) -> list[Doubt]:
    """The rarest kinds first, or a hundred tracks without a number would hide a broken joint."""
    kinds = defaultdict(list)
    for doubt in doubts:
        kinds[getattr(doubt.text, "template", "")].append(doubt)
    return [doubt for kind in sorted(kinds.values(), key=len) for doubt in kind]


def _driving_times(parts: list[Part]) -> DrivingTimes:
    """HIP counts switches and not metres, so a switch takes the time to drive on to the next."""
    usual = DrivingTimes()
    between = [
        min(part.length, _LONGEST_CONNECTION)
        for part in parts
        if part.kind is PartKind.TRACK and part.length and not part.reversal_allowed
    ]
    seconds = mean(between) * 3.6 / _SHUNTING_KMH if between else usual.per_switch
    return usual.replace(per_switch=min(max(5 * math.ceil(seconds / 5), 10), usual.per_switch))


def _main_axis(chains: list[Chain]) -> complex:
    """The direction in which most of the tracks run, more or less eastwards."""
    spans = [complex(*c.points[-1]) - complex(*c.points[0]) for c in chains if c.points]
    doubled = sum((span * span / abs(span) for span in spans if span), 0j)
    return cmath.rect(1, cmath.phase(doubled) / 2)
