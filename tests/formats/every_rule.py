"""A rule of each kind for the saved sample of version 2. Never edited, as that sample is not."""

from shuntdesk.model import rulebook as book

RULES = (
    book.BanRule(types=("S",), units=(8,), tracks=(11,), passing=True, note="Bögen", waived=(7,)),
    book.ParkOnRule(types=("S-4",), tracks=(11,), avoid=True, seconds=600, cost=2.5),
    book.LongestStayRule(tracks=(1,), seconds=1200, enabled=False),
    book.NoTurnRule(tracks=(11,)),
    book.NoGettingOffRule(),
    book.OneWayRule(tracks=(1,), enter="B"),
    book.SideRule(tracks=(11,), side="A"),
    book.NoRouteRule(parts=(1, 11)),
    book.RankedRoutesRule(origin=1, destination=11, routes=((61,), (62, 63))),
    book.ClearanceRule(between=5, ends=2.5),
    book.OneTypeRule(by="type"),
    book.SameFacingRule(tracks=(11,)),
    book.LongestTrainRule(metres=300, carriages=12),
    book.HeadwayRule(same=60, opposite=90, except_tracks=(1,), against="through", by_part=True),
    book.FollowUpRule(tracks=(1,), seconds=180, enter="A"),
    book.QuietRule(tracks=(), since=82_800, until=18_000),
    book.MovesAtOnceRule(most=2),
    book.DrivingRule(kmh=15, start=60, switch=10),
    book.SpeedRule(tracks=(11,), kmh=5),
    book.TypeSpeedRule(types=("S",), kmh=10, start=30, from_scenario=True),
    book.TaskOrderRule(tasks=("clean", "wash")),
    book.OneAtATimeRule(tasks=("clean",)),
    book.PreparationRule(seconds=600, types=("S",)),
    book.StandardTaskRule(task="clean", types=("S-4",), seconds=900, skills=("cleaner",)),
    book.DriverRule(actions=("reverse", "split", "combine")),
    book.SkillRule(actions=("preparation",), skill="shunter"),
    book.KnowledgeRule(workers=("Ann",), types=("S",)),
    book.BreaksRule(workers=("Ann",)),
)
