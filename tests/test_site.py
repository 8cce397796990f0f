"""The site builds strictly, and shows what a repository page shows. The citation is in step."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
import yaml
from markdown_it import MarkdownIt

import cellmodels as cm
from tests.support import ROOT
from tests.test_docs import PAGES


def build(root, site):
    command = [sys.executable, "-m", "mkdocs", "build", "-f", root / "mkdocs.yml", "-d", site]
    return subprocess.run(command, cwd=site.parent, capture_output=True, text=True, check=False)


def article(path):
    return re.search(r"<article.*</article>", path.read_text("utf-8"), re.DOTALL)[0]


def count_blocks(html):
    """How many headings, rows, cells, items and blocks there are. A formula counts as a block."""
    html = html.replace('<div class="maths">', "<pre>")
    return {tag: len(re.findall(f"<{tag}[ >]", html)) for tag in ("h2", "h3", "td", "li", "pre")}


def small_manual(root, pages):
    """Our configuration and hooks, without the reference and with only these pages."""
    shutil.copytree(ROOT / "docs" / "site", root / "docs" / "site")
    for name in ("README.md", "CONTRIBUTING.md", "CITATION.cff"):
        (root / name).write_text("# Title\n")
    (root / "pyproject.toml").write_text("tool.setuptools.package-dir = {}")
    for name, text in pages.items():
        (root / "docs" / name).write_text(text)
    listed = ["README.md", "CONTRIBUTING.md", *(f"docs/{n}" for n in pages if n != "unlisted.md")]
    config = re.sub(r"\nnav:\n(  .*\n)+", f"\nnav: {listed}\n", (ROOT / "mkdocs.yml").read_text())
    (root / "mkdocs.yml").write_text(config)
    return root


def notebook(*code):
    text = nbformat.v4.new_markdown_cell("# Title\n\n$a_i * b_j$\n\n$$\nc_k\n$$")
    cells = [text, *map(nbformat.v4.new_code_cell, code)]
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells))


def test_the_whole_site_builds_and_is_complete(tmp_path, monkeypatch):
    monkeypatch.setenv("RUN_NOTEBOOKS", "false")  # test_tutorials.py runs them.
    site = tmp_path / "site"
    done = build(ROOT, site)
    assert done.returncode == 0, done.stderr

    reference = article(site / "docs" / "api.html")
    assert sorted(re.findall(r'<h3 id="cellmodels\.(\w+)"', reference)) == sorted(cm.__all__)
    assert "Wall-clock seconds" in reference

    # Markdown has dialects: a list or a table that one reads, another may take for a paragraph.
    repository = MarkdownIt("commonmark").enable("table")
    for page in set(PAGES) - {ROOT / "docs" / "api.md"}:
        name = page.relative_to(ROOT).with_suffix(".html").as_posix().replace("README", "index")
        shown = article(site / name)
        assert count_blocks(shown) == count_blocks(repository.render(page.read_text())), name
        prose = re.sub(r"<code.*?</code>", "", shown, flags=re.DOTALL)
        assert "$" not in prose, f"{name} has maths that was not rendered"

    for path in site.rglob("*.html"):
        fetched = re.findall(r'<(?:script|link|img)[^>]*="(?:https?:)?//.*', path.read_text())
        assert not fetched, path.name


def test_maths_and_a_notebooks_output_are_rendered(tmp_path):
    maths = (
        "# Title\n\n$x$ and $`y_{i} * z_{j}`$, but `$HOME/$USER` and `` $`a`$ ``, 5$ or 6$.\n\n"
        "```math\n\\begin{aligned} a &\\le b \\\\ c &= d \\end{aligned}\n```\n\n"
        "```text\n$x$\n```\n\n| A |\n|---|\n| $`\\lvert x \\rvert`$ |\n"
    )
    outputs = notebook("print('<b>', 6 * 7)", "from IPython.display import HTML; HTML('<i>k</i>')")
    root = small_manual(tmp_path / "root", {"maths.md": maths, "n.ipynb": outputs})
    done = build(root, tmp_path / "site")
    assert done.returncode == 0, done.stderr
    page = article(tmp_path / "site" / "docs" / "maths.html")
    assert (page.count("<math>"), page.count('<math display="block">')) == (3, 1)
    assert all(kept in page for kept in ("$HOME/$USER", "$`a`$", "5$ or 6$", "$x$"))
    page = article(tmp_path / "site" / "docs" / "n.html")
    assert "&lt;b&gt; 42" in page and "<i>k</i>" in page
    assert (page.count("<math"), page.count("$")) == (2, 0)
    assert (tmp_path / "site" / "docs" / "download" / "n.ipynb").read_text() == outputs


@pytest.mark.parametrize(
    ("pages", "complaints"),
    [
        (
            {"a.md": "[1](gone.md) [2](../README.md#nowhere)", "unlisted.md": ""},
            [r"WARNING.*gone\.md", "WARNING.*#nowhere", r"WARNING.*nav.*\s+- docs/unlisted\.md"],
        ),
        ({"a.md": r"$`\frac{1}{`$"}, [r"reading page .docs/a\.md", "LaTeX cannot be read"]),
    ],
    ids=["links and navigation", "maths"],
)
def test_a_faulty_page_fails_the_build(pages, complaints, tmp_path):
    done = build(small_manual(tmp_path / "root", pages), tmp_path / "site")
    assert done.returncode == 1
    assert all(re.search(complaint, done.stderr) for complaint in complaints), done.stderr


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == cm.__version__
