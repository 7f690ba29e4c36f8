import re
from pathlib import Path

from docs.make_settings import PAGE, settings_page
from engine.readers.case import read_case
from engine.readers.templates import TEMPLATES
from engine.studies.network.study import NETWORK

ROOT = Path(__file__).parents[1]


def test_the_settings_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == settings_page(), "run python -m docs.make_settings"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("d*/*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_case_in_the_reference_is_ready_to_run(tmp_path):
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for language, name in (("toml", "case.toml"), ("csv", "nodes.csv")):
        (tmp_path / name).write_text(
            re.search(f"```{language}\n(.*?)```", reference, re.S)[1], encoding="utf-8"
        )
    (tmp_path / "loads.csv").write_text(TEMPLATES["loads"]())
    (tmp_path / "weather.epw").write_text(TEMPLATES["weather"]())
    assert NETWORK.check(read_case(tmp_path / "case.toml").project) == []
