"""The page on which a planner changes the trains, their types and the works."""

from shuntdesk.views.scenario_editor.page import ScenarioEditor

__all__ = ["ScenarioEditor"]
