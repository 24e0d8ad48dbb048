"""Every Python block of the manual runs, in order within its page."""

import re

import matplotlib.pyplot as plt
import pytest

from conftest import ROOT

BLOCK = re.compile(r"^( *)```python[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if "```python" in page.read_text(encoding="utf-8")
]


def run_page(page):
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "a block is not closed"
    scope = {"__name__": "__main__"}
    for block in blocks:
        # Blank lines in front make a traceback point at the page's own line.
        padding = "\n" * text.count("\n", 0, block.start(2))
        code = re.sub(rf"(?m)^{block[1]}", "", block[2])
        exec(compile(padding + code, str(page), "exec"), scope)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    if "from icet" in page.read_text(encoding="utf-8"):
        pytest.importorskip("icet", reason="icet comes with the tools of the benchmarks")
    monkeypatch.chdir(tmp_path)
    try:
        run_page(page)
    finally:
        plt.close("all")


def test_a_faulty_example_is_reported_on_its_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nzero = 0\n```\n- text\n  ```python\n  1 / zero\n  ```\n")
    with pytest.raises(ZeroDivisionError) as caught:
        run_page(page)
    assert caught.traceback[-1].lineno + 1 == 6
