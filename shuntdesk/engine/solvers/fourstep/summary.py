"""Each step's result as a line of text, and as plain figures."""

from typing import Any

from shuntdesk.engine.solvers.fourstep.steps import BoundedResult, FourSteps, PlanningStep
from shuntdesk.text import message

SEARCHED_FOR_PINS = message(
    "The four steps could not keep every pin, so the local search has changed their plan."
)
CUT_SHORT = message(
    "The four steps were cut short, so the plan lacks the trains that they did not get to."
)


def step_name(step: PlanningStep) -> str:
    return {
        PlanningStep.MATCHING: message("Matching"),
        PlanningStep.ESTIMATES: message("Estimates"),
        PlanningStep.PARKING: message("Parking"),
        PlanningStep.ROUTING: message("Routing"),
    }[step]


def step_under_way(step: PlanningStep) -> str:
    return message("Step {n} of 4: {step}", n=step.value, step=step_name(step).lower())


def summary(steps: FourSteps, step: PlanningStep) -> str:
    """Nothing if the problem is impossible."""
    if steps.result.plan is None:
        return ""
    if step is PlanningStep.MATCHING and (matching := steps.matching):
        return message(
            "Matching: blocks {blocks}; cost {cost:,.0f}, bound {bound:,.0f}, gap {gap:.1%} "
            "({seconds:.1f} s)",
            blocks=len(matching.blocks),
            **_bounded(matching),
        )
    if step is PlanningStep.ESTIMATES and (estimates := steps.estimates):
        return message(
            "Estimates: routes {routes:number} ({seconds:.1f} s)",
            routes=sum(map(len, estimates.routes.values())),
            seconds=estimates.seconds,
        )
    if step is PlanningStep.PARKING and (parking := steps.parking):
        return message(
            "Parking: unparked {unparked}, broken departures {broken}, mixed tracks {mixed}; "
            "cost {cost:,.0f}, {kind} {bound:,.0f}, gap {gap:.1%} ({seconds:.1f} s)",
            unparked=len(parking.unparked),
            broken=parking.broken_departures,
            mixed=parking.mixed_tracks,
            kind=message("LP bound") if parking.converged else message("Lagrangian bound"),
            **_bounded(parking),
        )
    if step is PlanningStep.ROUTING and (routing := steps.routing):
        return message(
            "Routing: routes {routes}, not found {missing} ({first} before 2-opt), "
            "simultaneous pairs {pairs}; cost {cost:,.0f}, bound {bound:,.0f}, gap {gap:.1%} "
            "({seconds:.1f} s)",
            routes=len(routing.routes),
            missing=routing.missing,
            first=routing.first_missing,
            pairs=routing.simultaneous,
            **_bounded(routing),
        )
    return message("{step}: not finished in time", step=step_name(step))


def _bounded(step: BoundedResult) -> dict[str, float]:
    return {"cost": step.cost, "bound": step.bound, "gap": step.gap, "seconds": step.seconds}


def figures(steps: FourSteps) -> dict[str, dict[str, Any]]:
    """For each step that has a result."""

    def rounded(step: BoundedResult, **more: Any) -> dict[str, Any]:
        return {name: round(value, 4) for name, value in _bounded(step).items()} | more

    found = {}
    if matching := steps.matching:
        found["matching"] = rounded(matching, blocks=len(matching.blocks))
    if estimates := steps.estimates:
        found["estimates"] = {"seconds": round(estimates.seconds, 4)}
    if matching and (parking := steps.parking):
        found["parking"] = rounded(
            parking,
            unparked=[list(matching.blocks[n].units) for n in parking.unparked],
            converged=parking.converged,
            columns=parking.columns,
            broken_departures=parking.broken_departures,
            mixed_tracks=parking.mixed_tracks,
        )
    if routing := steps.routing:
        found["routing"] = rounded(
            routing,
            routes=len(routing.routes),
            not_found=routing.missing,
            not_found_before_two_opt=routing.first_missing,
            simultaneous=routing.simultaneous,
        )
    return found
