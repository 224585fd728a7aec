"""The nights of a period: the calendar strip, each night beside its pattern, and revised lists."""
