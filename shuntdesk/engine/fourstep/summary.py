"""Each step's result as a line of text, and as plain figures."""

from typing import Any

from shuntdesk.engine.fourstep.steps import BoundedResult, FourSteps, Step

SEARCHED_FOR_PINS = (
    "The four steps could not keep every pin, so the local search has changed their plan."
)


def _bounded(step: BoundedResult, name: str) -> str:
    return f"cost {step.cost:,.0f}, {name} {step.bound:,.0f}, gap {step.gap:.1%}"


def summary(steps: FourSteps, step: Step) -> str:
    matching, estimates = steps.matching, steps.estimates
    parking, routing = steps.parking, steps.routing
    if not (matching and estimates and parking and routing):
        return ""
    if step is Step.MATCHING:
        text = f"blocks {len(matching.blocks)}; {_bounded(matching, 'bound')}"
    elif step is Step.ESTIMATES:
        text = f"routes {sum(map(len, estimates.routes.values())):,}"
    elif step is Step.PARKING:
        bound = "LP bound" if parking.converged else "Lagrangian bound"
        text = (
            f"unparked {len(parking.unparked)}, broken departures {parking.broken_departures}, "
            f"mixed tracks {parking.mixed_tracks}; {_bounded(parking, bound)}"
        )
    else:
        text = (
            f"routes {len(routing.routes)}, not found {routing.missing} "
            f"({routing.first_missing} before 2-opt), simultaneous pairs {routing.simultaneous}; "
            f"{_bounded(routing, 'bound')}"
        )
    seconds = (matching.seconds, estimates.seconds, parking.seconds, routing.seconds)[step - 1]
    return f"{step.name.capitalize()}: {text} ({seconds:.1f} s)"


def figures(steps: FourSteps) -> dict[str, dict[str, Any]]:
    matching, estimates = steps.matching, steps.estimates
    parking, routing = steps.parking, steps.routing
    if not (matching and estimates and parking and routing):
        return {}

    def bounded(step: BoundedResult, **more: Any) -> dict[str, Any]:
        names = ("cost", "bound", "gap", "seconds")
        return {name: round(getattr(step, name), 4) for name in names} | more

    return {
        "matching": bounded(matching, blocks=len(matching.blocks)),
        "estimates": {"seconds": round(estimates.seconds, 4)},
        "parking": bounded(
            parking,
            unparked=[list(matching.blocks[n].units) for n in parking.unparked],
            converged=parking.converged,
            columns=parking.columns,
            broken_departures=parking.broken_departures,
            mixed_tracks=parking.mixed_tracks,
        ),
        "routing": bounded(
            routing,
            routes=len(routing.routes),
            not_found=routing.missing,
            not_found_before_two_opt=routing.first_missing,
            simultaneous=routing.simultaneous,
        ),
    }
