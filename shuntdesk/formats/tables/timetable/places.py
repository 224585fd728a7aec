"""The tracks that a table's rows name, and defaults for those that they leave out."""

import re
from collections.abc import Iterable
from contextlib import suppress

from shuntdesk.formats.names import Names
from shuntdesk.formats.sides import any_neighbour, reachable, side_towards, way_through
from shuntdesk.formats.tables.timetable.column_words import shown_meaning
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.questions import Asks, Question
from shuntdesk.formats.tables.timetable.rows import (
    CellError,
    ImportReport,
    OpenQuestion,
    TableRow,
    in_column,
)
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import listed, message


class TrackLookup:
    def __init__(self, yard: Yard, base: Scenario, report: ImportReport) -> None:
        self._yard, self._report = yard, report
        self._tracks, self._parts = Names.of_tracks(yard), Names.of_parts(yard)
        self._ways: dict[str, tuple[int, ...]] = {}
        used = {(train.track, train.entry) for train in base.arrivals}
        used |= {(train.track, train.exit) for train in base.departures}
        self._usual = {pair for pair in used if set(pair) <= yard.part.keys()}

    def of_train(self, row: TableRow) -> tuple[int, int]:
        """Its track, and the part that it comes from or leaves towards."""
        track = self._track(row) if row[Column.TRACK] else self._gateway()
        if row[Column.VIA]:
            return track, self._gate(row[Column.VIA], track)
        beyond = row[Column.ORIGIN if row.event is RowKind.ARRIVAL else Column.DESTINATION]
        for part in self._parts.named(beyond):
            if side_towards(self._yard, track, part):
                return track, part
        return track, self._usual_gate(track, beyond)

    def of_standing(self, row: TableRow) -> tuple[int, int]:
        if not row[Column.TRACK]:
            raise CellError(Column.TRACK, message("this train needs the track that it stands on"))
        track = self._track(row)
        via = row[Column.VIA]
        return track, self._gate(via, track) if via else any_neighbour(self._yard, track)

    def siding(self, row: TableRow) -> int | None:
        with in_column(Column.STANDS_ON):
            return _find(self._tracks, row[Column.STANDS_ON]) if row[Column.STANDS_ON] else None

    def anywhere(self) -> tuple[int, int]:
        """HIP wants a track even for a train that may end on any."""
        tracks = [self._yard.part[id] for id in self._tracks.labels]
        if not tracks:
            raise CellError(Column.TRACK, message("the yard has no tracks yet"))
        track = max(tracks, key=lambda part: (part.parking_allowed, part.length)).id
        return track, any_neighbour(self._yard, track)

    def parts(self, row: TableRow) -> list[int]:
        text = row[Column.TRACK]
        if not text:
            raise CellError(
                Column.TRACK,
                message("this {event} needs its tracks", event=shown_meaning(row.event)),
            )
        names = [text] if self._parts.named(text) else re.split(r"-?>|[→+,;&]", text)
        with in_column(Column.TRACK):
            return [_find(self._parts, name.strip()) for name in names]

    def way(self, row: TableRow) -> tuple[int, ...]:
        if known := self._ways.get(row[Column.TRACK]):  # a hub has hundreds of trains on each
            return known
        stops = self.parts(row)
        path = tuple(stops) if len(stops) == 1 else way_through(self._yard, stops)
        if path is None:
            raise CellError(Column.TRACK, message("no train can run this way without reversing"))
        self._ways[row[Column.TRACK]] = path
        return path

    def _name(self, part: int) -> str:
        return self._yard.part[part].name

    def _track(self, row: TableRow) -> int:
        text = row[Column.TRACK]
        try:
            return _find(self._tracks, text)
        except ValueError as error:
            asked = message('Which track is "{name}"?', name=text)
            return self._asked_track(f"Track {text}", asked, self._tracks.labels, str(error))

    def _asked_track(self, subject: str, text: str, among: Iterable[int], cause: str) -> int:
        tracks = [id for id in among if self._yard.part[id].length]
        question = Question(Asks.PLACE, subject, text, tuple(map(self._tracks.written, tracks)))
        try:
            return self._tracks.find(self._report.ask(question) or "#")
        except ValueError:
            raise OpenQuestion(Column.TRACK, cause, question) from None

    def _gateway(self) -> int:
        tracks = {track for track, _ in self._usual} or {
            id
            for id in self._tracks.labels
            if (part := self._yard.part[id]).length and not part.parking_allowed and self._ends(id)
        }
        if len(tracks) != 1:
            cause = message("this train needs the track that it uses")
            if tracks:
                choices = listed(sorted(map(self._name, tracks)), "or")
                cause = message(
                    "this train needs the track that it uses: {choices}?", choices=choices
                )
            asked = message("On which track do trains come and go?")
            among = dict.fromkeys([*sorted(tracks), *self._tracks.labels])
            return self._asked_track("Track", asked, among, cause)
        [track] = tracks
        self._report.notice(message("trains without a track use {track}.", track=self._name(track)))
        return track

    def _ends(self, track: int) -> list[int]:
        part = self._yard.part[track]
        return [n for n in part.a_side + part.b_side if self._yard.part[n].kind is PartKind.BUMPER]

    def _gate(self, text: str, track: int) -> int:
        if text.upper() in ("A", "B") and not self._parts.named(text):
            beyond = [part for part, side in reachable(self._yard, track) if side == text.upper()]
            if not beyond:
                raise CellError(
                    Column.VIA,
                    message("nothing joins that end of {track}", track=self._name(track)),
                )
            return min(beyond, key=lambda part: self._yard.part[part].kind is not PartKind.BUMPER)
        with in_column(Column.VIA):
            gate = _find(self._parts, text)
        if side_towards(self._yard, track, gate) is None:
            cause = message(
                "no train can run between {text} and {track} without reversing",
                text=text,
                track=self._name(track),
            )
            raise CellError(Column.VIA, cause)
        return gate

    def _usual_gate(self, track: int, beyond: str) -> int:
        """A bumper ends a track or stands for the main line, and the yard does not say which."""
        gates = sorted(gate for used, gate in self._usual if used == track)
        if not gates and not self._yard.part[track].parking_allowed:
            gates = self._ends(track)
        gates = gates or [
            part
            for part, _ in reachable(self._yard, track, past_parking=False)
            if self._yard.part[part].kind is PartKind.BUMPER
        ]
        if len({side_towards(self._yard, track, gate) for gate in gates}) != 1:
            names = (*map(self._name, gates[:6]), "A", "B")
            name = self._name(track)
            if beyond:
                text = message(
                    "By which end do trains from or to {place} use {track}?",
                    place=beyond,
                    track=name,
                )
            else:
                text = message("By which end do trains use {track}?", track=name)
            question = Question(Asks.PLACE, f"Via {name} {beyond}".strip(), text, names)
            with suppress(CellError):
                return self._gate(self._report.ask(question) or "#", track)
            cause = message(
                "by which end does it use {track}? Write {choices} under Via",
                track=self._name(track),
                choices=listed(names, "or"),
            )
            raise OpenQuestion(Column.VIA, cause, question)
        self._report.notice(
            message(
                "trains on {track} without a Via come from and leave towards {gate}.",
                track=self._name(track),
                gate=self._name(gates[0]),
            )
        )
        return gates[0]


def _find(names: Names, text: str) -> int:
    """`Track 5` is `5`, and a spreadsheet makes `5` of `05`."""
    if not names.named(text):
        short = re.sub(r"(?i)^(track|spoor|gleis) ?", "", text).lstrip("0").casefold()
        alike = [id for id, name in names.labels.items() if name.lstrip("0").casefold() == short]
        if len(alike) == 1 and short:
            return alike[0]
    return names.find(text)
