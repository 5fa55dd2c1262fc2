import re

from helpers import ROOT

from heatloom import load_case


def test_the_tutorial_builds_the_bundled_study(tmp_path):
    page = (ROOT / "docs/tutorial-plant.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", page, re.DOTALL):
        with (tmp_path / name).open("a", encoding="utf-8") as file:
            file.write(text)
    prose = dict.fromkeys(("name", "description", "assumptions"), True)
    built, bundled = (
        load_case(name).model_dump(exclude=prose | {"plant": prose}) for name in (tmp_path, "waste-to-energy")
    )
    assert built == bundled
