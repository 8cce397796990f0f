"""The manual's examples run, cut short by a small time limit, and print what the manual shows."""

import doctest
import re
import shlex
from dataclasses import replace

import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.benchmarks import runner, worker
from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXPORT = "Part No.,Op,Resource,Qty\nA,10,Saw,5\nA,20,Mill,5\nB,10,Mill,2\nB,20,Drill,2\n"
FILES = {
    "export.csv": EXPORT,
    "log.csv": "Work Order,Item,Resource,Qty\n1,A,Saw,5\n1,A,Mill,5\n2,A,Mill,3\n",
    "nug12.dat": "3\n0 1 2\n1 0 1\n2 1 0\n0 5 2\n5 0 3\n2 3 0\n",
    "pmed1.txt": "3 2 1\n1 2 4\n2 3 5\n",
    "matrices/published.csv": "file,efficacy_residual_allowed,efficacy_no_residual\nm.txt,1,1\n",
    "matrices/m.txt": "2 2\n1 1\n2 2\n",
}
# A block of Python, and the block of text right after it, if there is one.
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```\n(?:\s*^```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A folder with the files that the examples name."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    pd.read_csv(tmp_path / "export.csv").to_excel(tmp_path / "export.xlsx", index=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def limit_time(monkeypatch, seconds):
    start_run = Job.start_run

    def briefly(job, options, *arguments, **keywords):
        short = replace(options, time_limit=min(options.time_limit, seconds), threads=1)
        return start_run(job, short, *arguments, **keywords)

    monkeypatch.setattr(Job, "start_run", briefly)


def run_in_this_process(orders, _lanes):
    """A suite's runs, without the seconds that each takes to start a process of its own."""
    for place, order in enumerate(orders):
        row = worker._attempt(order.case).row
        assert row["status"] != "error", row["note"]
        yield place, row


@pages
def test_the_commands_run(page, workspace, monkeypatch):
    limit_time(monkeypatch, 0.3)
    lines = re.findall(r"^    cellmodels (.*)", page.read_text(), re.MULTILINE)
    for words in (shlex.split(line, comments=True) for line in lines):
        if words[0] == "bench" and len(words) > 1:  # whole suites take minutes
            assert words[1] in cli("bench").stdout
            continue
        done = cli(*words)
        out_of_time = done.exit_code == 1 and "infeasible" not in done.stdout
        assert done.exit_code == 0 or out_of_time, f"{words}: {done.output}"


@pages
def test_the_python_examples_run_and_print_what_is_shown(page, workspace, monkeypatch, capsys):
    bench, tables = cm.bench, cm.example("holonistic").tables
    short = {"runs": 1, "time_limit": 0.3}
    monkeypatch.setattr(cm, "bench", lambda *a, **k: bench(*a, **k | short), raising=False)
    monkeypatch.setattr(runner, "run_here", run_in_this_process)
    names = {"cm": cm, "df": tables["routings"], "parts": tables["parts"]}
    examples = EXAMPLE.findall(page.read_text())
    for place, (code, shown) in enumerate(examples):
        # What is shown may rest on any earlier block, and must not depend on the machine's load.
        is_checked = any(text for _, text in examples[place:])
        with monkeypatch.context() as patch:
            limit_time(patch, 60 if is_checked else 2)
            exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        if shown:
            lenient = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, printed, lenient), printed


@pages
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
