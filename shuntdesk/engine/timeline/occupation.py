"""Which trains stand on which track, in which order, at one moment of a replay."""

from collections import defaultdict
from collections.abc import Sequence

from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.base import Side


class TrackRows:
    """The trains on each track, kept up to date as they enter, leave, split and couple."""

    def __init__(self, visits: list[TrackVisit]) -> None:
        self.rows: defaultdict[int, list[TrackVisit]] = defaultdict(list)  # from the A side
        self.holder: dict[int, TrackVisit] = {}  # by unit
        self._visits = visits

    def train(self, units: Sequence[int]) -> TrackVisit | None:
        """The train of exactly these units."""
        found = self.holder.get(units[0]) if units else None
        if found and (found.units == units or set(found.units) == set(units)):
            return found
        return None

    def enter(self, train: TrackVisit, side: Side | None) -> None:
        row = self.rows[train.track]
        train.beside, train.entered_by = tuple(row), side
        # Each newcomer ranks outside all that came before it.
        place = len(self._visits)
        train.low = -place - 1 if side == "A" else place
        train.high = train.low + 1
        row.insert(0 if side == "A" else len(row), train)
        self._register(train)

    def leave(self, train: TrackVisit, side: Side | None, time: int) -> None:
        row = self.rows[train.track]
        at = row.index(train)
        if side == "A" and at > 0:
            train.blocker = row[at - 1]
        elif side == "B" and at + 1 < len(row):
            train.blocker = row[at + 1]
        train.left_by, train.end = side, time
        del row[at]
        for unit in train.units:
            self.holder.pop(unit, None)

    def divide(self, train: TrackVisit, pieces: Sequence[tuple[int, ...]], time: int) -> None:
        """Puts the pieces, given from the A side, in the train's place."""
        row = self.rows[train.track]
        at = row.index(train)
        self.leave(train, None, time)
        share = (train.high - train.low) / max(len(pieces), 1)
        children = []
        for n, units in enumerate(pieces):
            low = train.low + n * share
            piece = TrackVisit(units, train.track, time, train.facing, time, low, low + share)
            piece.parents = (train,)
            children.append(piece)
            self._register(piece)
        row[at:at] = train.children = tuple(children)

    def join(self, trains: Sequence[TrackVisit], track: int, time: int) -> TrackVisit:
        """Makes one train of them, in the place of the first that stands on the track."""
        trains = sorted(trains, key=lambda train: (train.track != track, train.low))
        first = trains[0]
        facings = {train.facing for train in trains}
        units = tuple(unit for train in trains for unit in train.units)
        facing = first.facing if len(facings) == 1 else None
        whole = TrackVisit(units, first.track, time, facing, time, first.low, first.high)
        whole.parents = tuple(trains)
        row = self.rows[first.track]
        row.insert(row.index(first), whole)
        for train in trains:
            self.leave(train, None, time)
            train.children = (whole,)
        self._register(whole)
        return whole

    def between(self, trains: Sequence[TrackVisit]) -> tuple[TrackVisit, ...]:
        """The other trains that keep these apart on the first one's track."""
        row = self.rows[trains[0].track]
        places = [at for at, train in enumerate(row) if train in trains]
        return tuple(train for train in row[places[0] : places[-1]] if train not in trains)

    def _register(self, train: TrackVisit) -> None:
        self._visits.append(train)
        for unit in train.units:
            self.holder[unit] = train
