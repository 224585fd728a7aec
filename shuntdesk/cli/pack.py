"""`pack`: the sheets for drivers, cleaners, the signaller, the shift leader and the manager."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from shuntdesk.cli.arguments import add_plan, add_problem, whole
from shuntdesk.cli.console import Console
from shuntdesk.cli.paper import add_paper, check_sheet_files, project_for_paper
from shuntdesk.cli.shared import read_plan, read_problem, refuse_to_overwrite, report_plan
from shuntdesk.cli.table_arguments import iso_date
from shuntdesk.desk.pack.assembly import Pack, PackContents
from shuntdesk.desk.typed_times import read_time_of_day
from shuntdesk.desk.variants import as_issued, revisions
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.project import read_project
from shuntdesk.formats.sniff import is_table
from shuntdesk.model.errors import InputError
from shuntdesk.model.paper import MOST_YARD_TIMES, PaperSettings, SheetKind
from shuntdesk.model.project import Project, Variant
from shuntdesk.text import listed, message, plural
from shuntdesk.views.printing.pack import file_bytes, web_pages, write_files


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser, or_project=True)
    add_plan(parser, optional=True)
    add = parser.add_argument
    about = "the pack, as .pdf or .xlsx; repeat it for both"
    add("-o", "--output", dest="files", type=Path, action="append", metavar="FILE", help=about)
    add("--phone", type=Path, metavar="DIR", help="each person's duty as an HTML page, in here")
    add = parser.add_argument_group("contents").add_argument
    about = f"only these, separated by commas: {', '.join(SheetKind)}"
    add("--only", type=_kinds, metavar="SHEETS", help=about)
    about = "of a period of several, counted from 1: as in 1,3-5 (default: all)"
    add("--nights", type=_nights, metavar="LIST", help=about)
    about = "a time at which the stabling sheet shows the yard; repeat it for more"
    add("--at", type=_time_of_day, action="append", metavar="HH:MM", help=about)
    add_paper(parser)
    add = parser.add_argument_group("the heading of each page").add_argument
    add("--date", type=iso_date, metavar="YYYY-MM-DD", help="the day of the scenario's second 0")
    add("--time-zone", type=_zone, metavar="ZONE", help="as in Europe/Amsterdam; needs a date")
    about = "the number on the sheets, or of a project the revision to print (default: a draft)"
    add("--revision", type=whole(1, 99_999), metavar="N", help=about)
    add = parser.add_argument_group("amendment").add_argument
    about = "mark what differs from this plan; of a project, from the revision with this number"
    add("--amends", metavar="PLAN", help=about)
    about = "the scenario of that plan, if it is another"
    add("--amends-scenario", type=Path, metavar="SCENARIO", help=about)
    add("--changed-only", action="store_true", help="only the sheets on which something changed")


def _kinds(text: str) -> tuple[SheetKind, ...]:
    try:
        return tuple(SheetKind(word.strip().lower()) for word in text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"expected some of {', '.join(SheetKind)}, not {text!r}") from None


def _nights(text: str) -> frozenset[int]:
    nights = set[int]()
    for part in text.split(","):
        first, _, last = part.partition("-")
        numbers = range(whole(1, 9999)(first) - 1, whole(1, 9999)(last or first))
        if not numbers:
            raise ArgumentTypeError(f"expected nights as in 1,3-5, not {text!r}")
        nights.update(numbers)
    return frozenset(nights)


def _time_of_day(text: str) -> int:
    try:
        return read_time_of_day(text) % (24 * 3600)
    except EditRefused:
        raise ArgumentTypeError(f"expected a time as in 23:30, not {text!r}") from None


def _zone(text: str) -> str:
    try:
        return ZoneInfo(text).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ArgumentTypeError(f"expected a zone as in Europe/Amsterdam, not {text!r}") from None


def run(options: Namespace, console: Console) -> int:
    files = options.files or []
    _check(options, files)
    project, amends = (_from_files if options.scenario else _from_project)(options, console)
    if options.time_zone and not project.date:
        raise InputError("", "--time-zone", message("it needs a --date"))
    pack, settings = Pack(project, amends), _settings(options, project.settings.paper)
    if options.nights and max(options.nights) >= (count := pack.worked.nights.count):
        cause = plural("the plan has only {n} night", "the plan has only {n} nights", count)
        raise InputError("", "--nights", cause)
    console.notify(pack.notices())
    contents = {}
    if files:
        sheets = pack.sheets(settings, PackContents(options.nights, options.changed_only))
        contents = {path: file_bytes(path, sheets, settings.size, pack) for path in files}
    if options.phone:
        duties = PackContents(options.nights, options.changed_only, duties_only=True)
        contents |= web_pages(options.phone, pack.sheets(settings, duties))
    written = write_files(contents, options.phone)
    named = listed(str(path) for path in (*files, options.phone) if path)
    verdict = pack.worked.verdict
    return report_plan(
        console,
        project.problem,
        project.plan or pack.worked.plan,
        verdict.conflicts,
        message("Wrote {files}.", files=named),
        unmet=verdict.unmet,
        files=[str(path) for path in written],
    )


def _check(options: Namespace, files: list[Path]) -> None:
    if not (files or options.phone):
        raise InputError("", "", message("give -o FILE, --phone DIR or both"))
    if options.scenario and not options.plan:
        raise InputError("", "", message("give a location, a scenario and a plan, or one project"))
    if not options.amends and (options.changed_only or options.amends_scenario):
        flag = "--changed-only" if options.changed_only else "--amends-scenario"
        raise InputError("", flag, message("it needs --amends"))
    if options.time_zone and options.scenario and is_table(options.scenario):
        cause = message("it is for HIP JSON; a table's times are on the yard's clock already")
        raise InputError(str(options.scenario), "--time-zone", cause)
    if len(options.at or ()) > MOST_YARD_TIMES:
        raise InputError("", "--at", message("give at most {n} times", n=MOST_YARD_TIMES))
    refuse_to_overwrite(files, [options.location, options.scenario, options.amends_scenario])
    check_sheet_files(files)


def _settings(options: Namespace, own: PaperSettings) -> PaperSettings:
    given = {
        "language": options.language,
        "size": options.size,
        "sheets": options.only,
        "yard_times": options.at,
    }
    return own.replace(**{name: value for name, value in given.items() if value})


def _headed(project: Project, options: Namespace, revision: int | None) -> Project:
    """With the name, date and zone that were asked for, as that revision."""
    if options.date and (first := project.scenario.first_date) not in (None, options.date):
        cause = message("the trains have dates of their own, from {date:date}", date=first)
        raise InputError("", "--date", cause)
    given = {"name": options.name, "date": options.date, "time_zone": options.time_zone}
    project = project.replace(**{name: value for name, value in given.items() if value})
    if revision is None or project.plan is None:
        return project
    known = next((v for v in project.variants if v.revision == revision), None)
    variant = known or Variant(name="", plan=project.plan, revision=revision)
    return project.replace(variants=(variant.replace(issued_with=project.as_record()),))


def _from_files(options: Namespace, console: Console) -> tuple[Project, Project | None]:
    def read(scenario: Path, plan: Path, revision: int | None) -> Project:
        problem = read_problem(Namespace(**vars(options) | {"scenario": scenario}), console)
        project = project_for_paper(options, problem, read_plan(plan, problem, console))
        return _headed(project, options, revision)

    project = read(options.scenario, options.plan, options.revision)
    if not options.amends:
        return project, None
    before = (options.revision or 1) - 1 or None
    return project, read(options.amends_scenario or options.scenario, Path(options.amends), before)


def _from_project(options: Namespace, _: Console) -> tuple[Project, Project | None]:
    path = options.location
    rules = (options.rules, options.station, options.headway, options.part_headway)
    flags = (options.release_by_part, options.no_getting_off, options.evaluator_rules)
    if any((*rules, *flags, options.amends_scenario, options.first_day, options.days)):
        cause = message("a project has its own rules and trains; choose its days with --nights")
        raise InputError(str(path), "", cause)
    saved = read_project(path)
    saved = saved.replace(name=saved.name or path.stem)

    def revision(number: str, flag: str) -> Project:
        issued = {str(variant.revision): variant for variant in revisions(saved)}
        if number not in issued:
            cause = message(
                "it has no revision {n}; it has {all}",
                n=number, all=listed(issued) or message("none"),
            )  # fmt: skip
            raise InputError(str(path), flag, cause)
        then = as_issued(saved, issued[number])
        settings = then.settings.replace(paper=saved.settings.paper)
        then = then.replace(name=then.name or saved.name, settings=settings)
        return _headed(then, options, int(number))

    if options.revision:
        project = revision(str(options.revision), "--revision")
    elif saved.plan is None:
        raise InputError(str(path), "", message("the project has no plan to print"))
    else:
        project = _headed(saved, options, None)
    return project, revision(options.amends, "--amends") if options.amends else None
