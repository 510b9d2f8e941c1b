"""The links in the README and the docs lead somewhere, and the source paths that they name exist."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = ("benchmarks", "deploy", "docs", "examples", "protos", "services", "shared", "tests")
PACKAGES = {path.name for path in ROOT.glob("s*/platemill/*") if path.is_dir()}
PLACEHOLDER = re.compile(r"/[A-Z]+$")  # as in tests/releases/VERSION


@cache
def blocks(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def spans(page):
    return [span for block in blocks(page) for span in block.children or ()]


def anchors(page):
    """The anchors that GitHub gives the headings: a repeated one is numbered."""
    counts = Counter(
        re.sub(r"[^\w -]", "", "".join(span.content for span in text.children).lower()).replace(" ", "-")
        for opening, text in zip(blocks(page), blocks(page)[1:], strict=False)
        if opening.type == "heading_open"
    )
    return {f"{name}-{number}" if number else name for name, count in counts.items() for number in range(count)}


def broken_links(page):
    broken = []
    for link in filter(None, (span.attrGet("href") or span.attrGet("src") for span in spans(page))):
        url = urlsplit(link)
        target = page.parent / unquote(url.path) if url.path else page
        if not url.scheme and (not target.exists() or (url.fragment and unquote(url.fragment) not in anchors(target))):
            broken.append(link)
    return broken


@cache
def source_paths():
    """Each path, and each of its endings: a page may write `integer/exact.py` where the package is understood."""
    paths = [path.relative_to(ROOT).parts for folder in FOLDERS for path in (ROOT / folder).glob("**/*")]
    return {*FOLDERS, *("/".join(parts[start:]) for parts in paths for start in range(len(parts)))}


def missing_paths(page):
    codes = [span.content for span in spans(page) if span.type == "code_inline"]
    paths = [
        code
        for code in codes
        if re.fullmatch(r"[\w/-]+(\.\w+)?", code)
        and (code.endswith((".py", ".proto")) or ("/" in code and code.split("/")[0] in {*FOLDERS, *PACKAGES}))
    ]
    return [path for path in paths if PLACEHOLDER.sub("", path).rstrip("/") not in source_paths()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_paths_resolve(page):
    assert broken_links(page) == []
    assert missing_paths(page) == []


def test_broken_links_and_paths_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `plan.json` file\n\n"
        "[a](#the-planjson-file) [b](page.md#gone) ![c](gone.png) [d](https://example.org/gone)\n\n"
        "`master/solve.py` `master/gone/` `gone.py` `Asia/Seoul`\n"
    )
    assert broken_links(page) == ["page.md#gone", "gone.png"]
    assert missing_paths(page) == ["master/gone/", "gone.py"]
