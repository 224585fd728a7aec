"""What the window and the sheets call a person's trade and the items of their duty."""

from shuntdesk.desk.wording import train_name
from shuntdesk.engine.solvers.staff.duties import DutyItem, DutyItemKind
from shuntdesk.engine.solvers.staff.needs import driver_of
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.text import joined, listed, message

# Work on a train that stands.
STANDING_JOBS = (DutyItemKind.WORK, DutyItemKind.SPLIT, DutyItemKind.COUPLE, DutyItemKind.PREPARE)


def trade_of(worker: Worker) -> str:
    if worker.role and worker.role != "driver":
        return worker.role
    return joined([message("driver") if worker.drives else worker.role, *worker.skills], ", ")


def duty_name(doing: DutyItemKind) -> str:
    match doing:
        case DutyItemKind.DRIVE:
            return message("Drive")
        case DutyItemKind.RIDE:
            return message("Ride along")
        case DutyItemKind.TURN:
            return message("Change ends")
        case DutyItemKind.SPLIT:
            return message("Split")
        case DutyItemKind.COUPLE:
            return message("Couple")
        case DutyItemKind.PREPARE:
            return message("Brake test")
        case DutyItemKind.WALK:
            return message("Walk")
        case DutyItemKind.BREAK:
            return message("Break")
    return message("Service")


def item_title(scenario: Scenario, plan: Plan | None, item: DutyItem) -> str:
    """`Couple 2401 + 2402`. A service names only the units that need it."""
    if plan is None or item.action is None:
        return duty_name(item.doing)
    action = plan.actions[item.action]
    units = (
        action.result[0] if item.doing is DutyItemKind.COUPLE and action.result else action.units
    )
    if item.doing is not DutyItemKind.WORK:
        return joined([duty_name(item.doing), train_name(scenario, units)])
    known = (scenario.unit[id] for id in units if id in scenario.unit)
    needing = [unit.id for unit in known if any(task.name == action.task for task in unit.tasks)]
    return joined([action.task, train_name(scenario, needing or units)])


def item_company(scenario: Scenario, plan: Plan | None, item: DutyItem, worker: int | None) -> str:
    """Who else is there; of a break, how much of it is lost."""
    if plan is None or item.action is None:
        lost = message("{time:duration} of the break goes on walking.", time=item.lost)
        return lost if item.lost else ""
    action = plan.actions[item.action]
    others = {w.id: w.label for w in scenario.workers if w.id in action.staff and w.id != worker}
    if item.doing is DutyItemKind.RIDE and (driver := driver_of(scenario, action)) in others:
        return message("{driver} drives.", driver=others[driver])
    return message("With {people}.", people=listed(others.values())) if others else ""
