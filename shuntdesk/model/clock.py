"""A scenario's seconds as a wall clock."""

DAY = 86_400


def clock_text(seconds: float) -> str:
    """`23:50`, `00:10+1` on the next day, and `06:00:30` only where seconds matter."""
    day, rest = divmod(round(seconds), DAY)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}"
    if rest % 60:
        text += f":{rest % 60:02}"
    return f"{text}{day:+}" if day else text


def duration_text(seconds: float) -> str:
    """`45 s`, `3 min 30 s`, `1 h 5 min`."""
    hours, rest = divmod(round(seconds), 3600)
    amounts = ((hours, "h"), (rest // 60, "min"), (rest % 60, "s"))
    return " ".join(f"{amount} {unit}" for amount, unit in amounts if amount) or "0 s"
