import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_each_test_file_mirrors_a_source_as_the_architecture_page_says():
    def holds(folder, name):
        names = (re.sub(r"\W", "_", path.name).strip("_") + "_" for path in folder.glob("*"))
        return any(own.startswith(name + "_") for own in names)

    def mirrors(test):
        folder, name = test.parent, test.stem.removeprefix("test_")
        return any(
            holds(root / folder, name) or (root / f"{folder}.py").is_file()
            for root in (ROOT / "pasf_ros", ROOT)
        )

    tests = [path.relative_to(ROOT / "test") for path in (ROOT / "test").rglob("test_*.py")]
    assert tests and [test for test in tests if not mirrors(test)] == []
