"""Every message in the source can be extracted for a catalogue, and has its arguments."""

import ast
from pathlib import Path
from string import Formatter

import shuntdesk

ROOT = Path(shuntdesk.__file__).parent
TEMPLATES = {"message": 1, "plural": 2, "in_context": 2}  # how many arguments are literals


def calls():
    for path in sorted(ROOT.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in TEMPLATES:
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node


def mistakes(call):
    given = {keyword.arg for keyword in call.keywords} | ({"n"} if len(call.args) == 3 else set())
    for template in call.args[: TEMPLATES[call.func.id]]:
        if not isinstance(template, ast.Constant):
            yield "the template is not a literal"
        elif None not in given:  # which stands for **arguments
            named = {name for _, name, _, _ in Formatter().parse(template.value)} - {None}
            yield from (f"no argument {name!r}" for name in named - given)


def test_templates_are_literals_whose_fields_are_all_given():
    found = list(calls())
    assert found
    assert [(place, mistake) for place, call in found for mistake in mistakes(call)] == []
