"""`import`: track data as a HIP location, or as a project."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from shuntdesk.cli.arguments import add_dialect, add_output, hip_options
from shuntdesk.cli.console import Console, Outcome
from shuntdesk.cli.shared import refuse_to_overwrite
from shuntdesk.desk import yard_import
from shuntdesk.formats.files import check_writable
from shuntdesk.formats.hip.export import write_location
from shuntdesk.formats.hip.location import read_location
from shuntdesk.formats.hip.side_file import side_file_of
from shuntdesk.formats.project import SUFFIX, read_project, write_project
from shuntdesk.formats.tracks.network import Projection
from shuntdesk.formats.tracks.reading import area_on_map, parse_area, read_tracks, yard_of
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.model.yard import Doubt, YardSource
from shuntdesk.text import Message, message, plural

_SHOWN_OF_A_KIND = 5


def add_arguments(parser: ArgumentParser) -> None:
    about = message("OpenStreetMap as XML, PBF or GeoJSON, or railML 2 or 3")
    parser.add_argument("file", type=Path, metavar="FILE", help=about)
    add_output(parser, "LOCATION", message("the HIP location, or a .shuntdesk project"))
    about = message("only the tracks in this area, in degrees")
    parser.add_argument("--area", type=parse_area, metavar="WEST,SOUTH,EAST,NORTH", help=about)
    about = message("take light rail and metro lines too")
    parser.add_argument("--light-rail", action="store_true", help=about)
    about = message("replace an earlier import, with its corrections, and do not update it")
    parser.add_argument("--afresh", action="store_true", help=about)
    add_dialect(parser)


def run(options: Namespace, console: Console) -> int:
    output = options.output
    refuse_to_overwrite((output, side_file_of(output)), (options.file,))
    check_writable(output)
    network = read_tracks(options.file)
    area = options.area and area_on_map(network, options.area)
    imported = yard_of(network, area, light_rail=options.light_rail)
    project = yard_import.new_project(imported)
    is_project = output.suffix.lower() == SUFFIX
    if earlier := None if options.afresh else _earlier(output, is_project):
        if update := yard_import.update_for(earlier, imported):
            project, news = yard_import.updated_project(earlier, update)
            console.notify(news)
        elif is_project:
            cause = message("this project has another yard: choose another -o, or give --afresh")
            raise InputError(str(output), "", cause)
    yard = project.yard
    if is_project:
        write_project(output, project)
    else:
        write_location(output, yard, hip_options(options))
    source = yard.source or YardSource()
    console.notify(_in_brief(source.doubts))
    lines = yard_import.yard_summary(yard)
    lines.append(message("Usable lengths are estimates: check them before you rely on a plan."))
    if yard.credit:
        lines.append(message("Track data: {credit}", credit=yard.credit))
    lines.append(message("Wrote {path}.", path=output))
    doubts = [_doubt_json(doubt, source) for doubt in source.doubts]
    figures = yard_import.yard_figures(yard)
    return console.finish(Outcome.VALID, lines, (), **figures, credit=yard.credit, doubts=doubts)


def _earlier(output: Path, is_project: bool) -> Project | None:
    if not output.is_file():
        return None
    if is_project:
        return read_project(output)
    try:
        return Project(yard=read_location(output)[0]) if side_file_of(output).exists() else None
    except InputError as error:
        cause = message("{cause}. Mend it, or give --afresh to replace it", cause=error.cause)
        raise InputError(error.file, error.place, cause) from None


def _in_brief(doubts: tuple[Doubt, ...]) -> Iterator[str]:
    """A city has a thousand tracks without a number."""
    seen, hidden = Counter[str](), 0
    for doubt in doubts:
        text = doubt.text
        seen[kind := text.template if isinstance(text, Message) else text] += 1
        if seen[kind] <= _SHOWN_OF_A_KIND or "kind" in getattr(text, "arguments", ()):
            yield text
        else:
            hidden += 1
    if hidden:
        yield plural(
            "{n} more like these is listed by --json, and on the Yard page.",
            "{n} more like these are listed by --json, and on the Yard page.",
            hidden,
        )


def _doubt_json(doubt: Doubt, source: YardSource) -> dict[str, object]:
    place = source.origin and doubt.point and Projection(source.origin).to_degrees(doubt.point)
    return {"message": doubt.text, "part": doubt.part, "at": place and [round(n, 6) for n in place]}
