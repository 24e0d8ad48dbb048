"""Writes the tables and plots of the docs from the stored rows."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from .plots import Plot
from .rows import Rows
from .summary import headline, losses
from .table import Bench, Sheet, Table

BLOCK = re.compile(r"^<!-- table: (\S+) -->\n(.*?)^<!-- end -->$", re.MULTILINE | re.DOTALL)


def rows_file(folder: Path, table: Table) -> Path:
    return folder / f"{table.name}.jsonl"


def markers(root: Path) -> list[tuple[str, Path]]:
    """The name and page of each block."""
    pages = [root / "README.md", *sorted((root / "docs").rglob("*.md"))]
    return [(found[1], page) for page in pages for found in BLOCK.finditer(page.read_text("utf-8"))]


def is_measured(tables: Sequence[Table], folder: Path) -> bool:
    """A block is left as it is until all its tables have rows."""
    return all(rows_file(folder, each).exists() for each in tables)


def _contents(
    tables: Sequence[Table], folder: Path, pages: dict[str, Path], is_smoke: bool
) -> tuple[dict[str, str], list[Plot]]:
    sheets: dict[str, Sheet] = {}
    blocks: dict[str, str] = {}
    for each in tables:
        if is_measured([each], folder):
            rows = Rows(rows_file(folder, each))
            sheets[each.name] = sheet = each.fill(Bench(rows, is_smoke))
            blocks[each.name] = f"{sheet.markdown()}\n\n<sub>{rows.provenance()}</sub>"
    if is_measured(leading := [each for each in tables if each.is_headline], folder):
        blocks["headline"] = headline({each.name: sheets[each.name] for each in leading})
    if is_measured(tables, folder):
        links = {name: os.path.relpath(pages[name], pages["losses"].parent) for name in sheets}
        blocks["losses"] = losses(sheets, links)
    return blocks, [sheet.plot for sheet in sheets.values() if sheet.plot]


def outdated(
    tables: Sequence[Table], folder: Path, root: Path, is_smoke: bool = False
) -> Iterator[tuple[Path, str | Plot]]:
    """The pages and images below `root` that differ from the rows, with their due contents."""
    found = markers(root)
    names, wanted = [name for name, _ in found], [*(it.name for it in tables), "headline", "losses"]
    if wrong := sorted({it for it in names + wanted if names.count(it) != wanted.count(it)}):
        raise ValueError(f"each table needs one block, and each block a table: {', '.join(wrong)}")
    blocks, plots = _contents(tables, folder, dict(found), is_smoke)

    def renewed(block: re.Match[str]) -> str:
        if block[1] not in blocks:
            return block[0]
        return f"<!-- table: {block[1]} -->\n\n{blocks[block[1]]}\n\n<!-- end -->"

    for page in dict.fromkeys(page for _, page in found):
        text = page.read_text("utf-8")
        if (new := BLOCK.sub(renewed, text)) != text:
            yield page, new
    for plot in plots:
        if not plot.is_drawn_in(image := root / "docs" / "images" / plot.image):
            yield image, plot


def write(tables: Sequence[Table], folder: Path, root: Path, is_smoke: bool = False) -> None:
    for path, content in outdated(tables, folder, root, is_smoke):
        if isinstance(content, Plot):
            content.draw(path)
        else:
            path.write_text(content, "utf-8")
        print("Wrote", path.relative_to(root))
