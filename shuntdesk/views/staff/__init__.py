"""People in the window: their rows under the diagram, their roster and their duty sheets."""
