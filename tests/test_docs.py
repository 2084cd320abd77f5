"""What the docs and the code say of each other, where a program can tell."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ["omniprice", "service", "worker", "storage", "migrations", "interchange", "solver_core", "benchmarks"]
SOURCES = [path for name in [*PACKAGES, "tests"] for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".js")]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_source_files_named_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    for name in re.findall(r"`([\w/]+/\w[\w-]*\.(?:py|js))`", prose(page)):
        assert any(path.as_posix().endswith(f"/{name}") for path in SOURCES), name


def test_every_equation_that_the_code_cites_is_in_the_docs():
    stated = {label for page in PAGES for label in re.findall(r"\\tag\{(.*?)\}", page.read_text(encoding="utf-8"))}
    cited = {label for path in SOURCES for label in re.findall(r"Eq\. \(([a-z-]+)\)", path.read_text(encoding="utf-8"))}
    assert len(cited) > 20
    assert cited <= stated
