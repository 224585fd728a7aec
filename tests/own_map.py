"""Maps of our own making, as OpenStreetMap would have them. Places are metres east and north."""

import json
from xml.sax.saxutils import quoteattr

from shuntdesk.formats.tracks.network import Projection
from shuntdesk.formats.tracks.reading import read_tracks, yard_of

ORIGIN = Projection((-3.0, 52.0))


class OwnMap:
    """Lines that pass through the same place share a node."""

    def __init__(self, first_id=1):
        self.first_id, self.nodes, self.ways = first_id, {}, []

    def node(self, place, **tags):
        """`_` in a key stands for `:`, and `__` for `_`."""
        self.nodes.setdefault(place, {}).update(_tags(tags))
        return self

    def way(self, *places, **tags):
        for place in places:
            self.node(place)
        self.ways.append((places, _tags({"railway": "rail"} | tags)))
        return self

    def siding(self, name, *places, **tags):
        tags = {"service": "yard", "electrified": "contact_line"} | tags
        return self.way(*places, **tags, **({"railway_track__ref": name} if name else {}))

    def xml(self, ways_first=False):
        ids = {place: id for id, place in enumerate(self.nodes, start=self.first_id)}
        nodes = [
            '<node id="{}" lon="{:.7f}" lat="{:.7f}">'.format(ids[at], *ORIGIN.to_degrees(at))
            + f"{_tag_xml(tags)}</node>"
            for at, tags in self.nodes.items()
        ]
        ways = [
            f'<way id="{id}">'
            + "".join(f'<nd ref="{ids[place]}"/>' for place in places)
            + f"{_tag_xml(tags)}</way>"
            for id, (places, tags) in enumerate(self.ways, start=1)
        ]
        body = "\n".join(ways + nodes[::-1] if ways_first else nodes + ways)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def geojson(self):
        def feature(kind, coordinates, tags):
            geometry = {"type": kind, "coordinates": coordinates}
            return {"type": "Feature", "properties": tags, "geometry": geometry}

        at = {place: [round(n, 7) for n in ORIGIN.to_degrees(place)] for place in self.nodes}
        features = [feature("LineString", [at[p] for p in line], tags) for line, tags in self.ways]
        features += [feature("Point", at[p], tags) for p, tags in self.nodes.items() if tags]
        return json.dumps({"type": "FeatureCollection", "features": features})

    def write(self, folder, name="own.osm"):
        (folder / name).write_text(self.xml(), encoding="utf-8")
        return folder / name

    def yard(self, folder, **how):
        return yard_of(read_tracks(self.write(folder)), **how)


def _tags(tags):
    return {key.replace("_", ":").replace("::", "_"): value for key, value in tags.items()}


def _tag_xml(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())


def depot(first_id=1, third_ends_at=420):
    """A line from the west along platform track 1, then sidings 11, 12 and one without a number.

    The switches are 1:9 and the sidings 5 m apart, so 3.5 m lie between them 32 m on.
    """
    own = OwnMap(first_id)
    line = {"usage": "main", "electrified": "contact_line", "maxspeed": "40"}
    own.way((-400, 0), (0, 0), railway_track__ref="1", **line)
    own.way((-300, 3), (-60, 3), railway="platform")
    own.siding("11", (0, 0), (400, 0), maxspeed="10 mph")
    own.siding("12", (0, 0), (45, -5), (400, -5))
    own.siding("", (45, -5), (90, -10), (third_ends_at, -10))
    own.node((0, 0), railway="switch", ref="101").node((45, -5), railway="switch")
    for end in ((400, 0), (400, -5), (third_ends_at, -10)):
        own.node(end, railway="buffer_stop")
    return own


def named(yard):
    return {part.name: part for part in yard.parts}


def ways_over(yard, part):
    """The pairs of neighbours, by name, that a train runs between over the part."""
    return {
        "-".join(sorted((yard.part[one].name, yard.part[other].name)))
        for one in part.a_side + part.b_side
        for other in part.onward(one)
    }


def doubts_of(yard):
    return "\n".join(doubt.text for doubt in yard.source.doubts)
