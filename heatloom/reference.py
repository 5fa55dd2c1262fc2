"""The case reference and the JSON Schema, written from the cases' types: `python -m heatloom.reference docs`."""

import inspect
import re
import sys
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from heatloom.casefiles.hints import default_text, meaning, value_range
from heatloom.casefiles.json_schema import case_types, schema_text
from heatloom_core.reading.shapes import Shape, fields_of
from heatloom_core.schema import Case
from heatloom_core.synonyms import synonyms_of

COMMAND = "python -m heatloom.reference docs"
_FORMS = {
    "number": "number",
    "whole": "whole number",
    "text": "text",
    "flag": "true or false",
    "date": "date and time",
    "other": "any value",
}
_INTRODUCTION = f"""\
# Case reference

Every key of every kind of case. `{COMMAND}` writes this page and
[case.schema.json](case.schema.json) from the code. [Input](input.md) describes the file forms.

A bare number has the unit shown. `money` is the case's `currency`, and `temperature` its `temperature_unit`.
A field in `K` is a temperature difference. A table is a list of rows or the name of a CSV or xlsx file.
A case within a case is written in place, or is the name of its file or of a bundled case.
A key without a default is optional unless it is marked as required.
Where a key has several names, use any one of them. Results state the first.
"""


def generated_files() -> dict[str, str]:
    return {"reference.md": reference_text(case_types()), "case.schema.json": schema_text()}


def reference_text(types: dict[str, type[Case]]) -> str:
    return _Reference(types).text()


class _Reference:
    """Each part is described under the first kind that has it."""

    def __init__(self, types: dict[str, type[Case]]) -> None:
        self.types = types
        self.titles: dict[type[BaseModel], str] = {Case: "Every case"}
        self.titles |= {case_type: f"kind: {kind}" for kind, case_type in types.items()}
        self.pending: list[type[BaseModel]] = []
        self.kind = "case"

    def text(self) -> str:
        lines = [_INTRODUCTION, "| Kind | Question |", "|---|---|"]
        lines += [f"| [{kind}](#kind-{kind}) | {_summary(case_type)} |" for kind, case_type in self.types.items()]
        for kind, case_type in ({"case": Case} | self.types).items():
            self.kind = kind
            lines += self._section(case_type, "##")
            while self.pending:
                lines += self._section(self.pending.pop(0), "###")
        return "\n".join(lines) + "\n"

    def _section(self, model: type[BaseModel], level: str) -> list[str]:
        parent = next((other for other in model.__mro__[1:] if other in (Case, *self.types.values())), None)
        lines = ["", f"{level} {self.titles[model]}", "", _summary(model, whole=True)]
        if parent:
            lines += ["", f"It also has the keys of {self._link(parent)}."]
        lines += ["", "| Key | Value | Unit | Default | Meaning |", "|---|---|---|---|---|"]
        for key, shape in fields_of(model).items():
            field = model.model_fields[key]
            inherited = getattr(parent, "model_fields", {}).get(key)
            if inherited and (key == "kind" or repr(inherited) == repr(field)):
                continue
            value = self._value(shape)
            if limits := value_range(shape):
                value += f", {limits}"
            names = " or ".join(f"`{name}`" for name in (key, *synonyms_of(model).get(key, ())))
            cells = [names, value, ", ".join(sorted(shape.all_units() - {""})), _default(field), meaning(model, key)]
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
        return lines

    def _value(self, shape: Shape) -> str:
        forms = [words for form, words in _FORMS.items() if form in shape.forms]
        forms += [f"`{choice}`" for choice in shape.choices]
        if shape.item:
            inner = self._value(shape.item)
            container = "table" if shape.item.models else "list"
            forms.append("list" if [inner] == forms else f"{container} of {inner}")
        forms += [f"names, each with {self._value(shape.entry)}"] if shape.entry else []
        return " or ".join([*forms, *map(self._link, shape.models)])

    def _link(self, model: type[BaseModel]) -> str:
        if model not in self.titles:
            title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", model.__name__).capitalize()
            while title in self.titles.values():
                title += f" ({self.kind})"
            self.titles[model] = title
            self.pending.append(model)
        title = self.titles[model]
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        return f"[{title.lower()}](#{anchor})"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    text = default_text(field)
    return f"`{text}`" if text else ""


def _summary(model: type[BaseModel], whole: bool = False) -> str:
    paragraphs = [" ".join(part.split()) for part in inspect.cleandoc(model.__doc__ or "").split("\n\n")]
    return "\n\n".join(paragraphs) if whole else paragraphs[0].partition(". ")[0].rstrip(".")


def main(folder: str = "docs") -> None:
    for name, text in generated_files().items():
        Path(folder, name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(*sys.argv[1:2])
