"""The trials of capacity studies, kept in a file so that a study can be resumed."""

from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from shuntdesk.formats.files import write_atomically
from shuntdesk.formats.jsonfile import dump_json, load_json
from shuntdesk.formats.validation import explain
from shuntdesk.model.errors import InputError
from shuntdesk.model.study import Trial
from shuntdesk.text import message

VERSION_KEY, VERSION = "shuntdeskStudy", 1


def write_trials(path: Path, trials: Iterable[Trial]) -> None:
    rows = [trial.model_dump(mode="json") for trial in trials]
    write_atomically(path, dump_json({VERSION_KEY: VERSION, "trials": rows}))


def read_trials(path: Path) -> list[Trial]:
    raw = load_json(path)
    if not isinstance(raw, dict) or not isinstance(raw.get("trials"), list):
        raise InputError(str(path), "", message("this is not the file of a capacity study"))
    if raw.get(VERSION_KEY) != VERSION:
        raise InputError(
            str(path),
            VERSION_KEY,
            message("this ShuntDesk reads version {version}", version=VERSION),
        )
    trials = []
    for n, row in enumerate(raw["trials"]):
        try:
            trials.append(Trial.model_validate(row))
        except ValidationError as error:
            cause = message("the study is damaged here ({why})", why=explain(error)[1])
            raise InputError(str(path), f"trials[{n}]", cause) from None
    return trials
