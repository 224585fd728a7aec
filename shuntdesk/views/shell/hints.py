"""What commands are for, and what those that are greyed out wait for."""

from shuntdesk.text import message


def purposes() -> dict[str, str]:
    """For tool tips and for the search, by the command's English name."""
    return {
        "Optimise": message("Find a plan from nothing, keeping only to the pins"),
        "Re-optimise": message("Repair the plan, changing as little as possible"),
        "Stop": message("Stop, and take the best plan so far"),
        "Plan": message("The yard and the diagram of the working plan"),
        "Trains": message("The timetable, closures, unit types and through trains"),
        "Yard": message("Draw and change the tracks"),
        "Rules": message("State how the yard is worked: bans, headways, quiet hours and more"),
        "Variants": message("Keep, compare and issue plans"),
        "Steps": message("Plan in four steps, and correct each before the next"),
        "Capacity": message("Find how many units the yard takes"),
        "Units": message("Assign units to a network's trips"),
        "Issue": message("Make the pack of sheets for the crew, the signaller and the manager"),
        "Import trains from a table": message("Read a stabling list or a timetable"),
        "Project settings": message("The time limit, the weights and their presets, and the date"),
        "Why?": message("Say what the selected stay, move or unit is there for"),
        "Roster": message("The staff and their shifts"),
    }


def needs() -> dict[str, str]:
    """What a command needs besides a working plan, by its English name."""
    commands_by_need = {
        message("It needs a yard."): (
            "Import a rule book",
            "Import the tutorial's stabling list",
            "Platforms and yards",
            "Roster",
            "Rows",
            "Keep this view",
        ),
        message("It needs a yard with trains, and no search running."): (
            "Optimise",
            "Alternatives",
        ),
        message("It needs trains."): ("Stabling list",),
        message("It needs a project that has been saved."): ("Reload", "Earlier versions"),
        message("It needs a plan, and a train selected in it."): (
            "Why?",
            "Pin or unpin",
            "Times of the stay",
            "Only this train",
            "Re-optimise the selection",
        ),
        message("It needs a pin."): ("Unpin all", "Pins file"),
        message("It needs a rule."): ("Rule book",),
        message("It needs a proposal."): ("Accept the proposal", "Reject the proposal"),
        message("It needs a conflict."): ("Next conflict", "Previous conflict"),
        message("It needs a selected conflict."): ("Suggest fixes",),
        message("It needs a night with conflicts or without a plan."): ("Least harmful plan",),
        message("It needs a search that is running."): ("Stop",),
        message("It needs a period of several nights."): ("Next night", "Previous night"),
        message("It needs trains that stand at the start."): ("End as it began",),
        message("It needs a yard that was imported from a map."): ("Track plan as a map",),
        message("It needs a station with platforms and yards."): (
            "Route the trains",
            "Fold or unfold all groups",
        ),
        message("It needs a station whose trains are routed."): (
            "Plan the yards",
            "Export the yards for HIP",
        ),
        message("It needs a plan and a roster."): (
            "Staff the plan",
            "Staff by a chosen method",
            "Export duty sheets",
        ),
        message("It needs a plan, and Set now in the Run menu."): (
            "Clear now",
            "A train is late",
            "A train has other units",
            "A train is cancelled",
            "A track fails",
            "A facility fails",
            "A unit may not leave",
            "Reprint the changed duty sheets",
        ),
        message("It needs a step to take back or to repeat."): ("Undo", "Redo"),
    }
    return {name: need for need, names in commands_by_need.items() for name in names}
