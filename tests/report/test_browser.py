"""The reports as headless Chromium lays them out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from tests.report.cases import CASES, ODD_PARTS
from tests.support import cli

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium")

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# Reports hold no script, so a page of the test's own frames them and takes their measure.
_MEASURE = """
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, all = (query) => [...page.querySelectorAll(query)];
    const isCut = (text) => {
      const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
      return Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 3;
    };
    found[frame.name] = {
      title: page.title,
      text: page.body.innerText,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      widths: all("svg").map((picture) => picture.getBoundingClientRect().width),
      cut: all("svg text").filter(isCut).map((text) => text.textContent),
      foreign: all("script, img, b").length,
    };
  }
  document.body.textContent = JSON.stringify(found);
};
"""


def browse(page, folder, *flags):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={folder / 'profile'}"
    command = [CHROMIUM, *_FLAGS.split(), *as_root, profile, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()


def test_every_report_lays_out_whole_and_runs_nothing(report_of, tmp_path):
    pages = {case: report_of(case) for case in CASES} | {"analysis": tmp_path / "analysis.html"}
    cli("check", "example:holonistic", "--report", pages["analysis"])
    frames = "".join(
        f'<iframe name="{name}" width="1000" srcdoc="{html.escape(path.read_text("utf-8"))}">'
        "</iframe>"
        for name, path in pages.items()
    )
    harness = tmp_path / "all.html"
    harness.write_text(f'<meta charset="utf-8"><script>{_MEASURE}</script>{frames}', "utf-8")
    body = re.search("<body>(.*)</body>", browse(harness, tmp_path, "--dump-dom"), re.DOTALL)
    found = json.loads(html.unescape(body[1]))

    assert found.keys() == pages.keys()
    for name, page in found.items():
        assert (page["overflow"], page["cut"], page["foreign"]) == (0, [], 0), name
        assert min(page["widths"]) > 400, name
    assert found["efficacy"]["title"] == "Machine cells and part families"
    assert all(name in found["efficacy"]["text"] for name in ODD_PARTS)


def test_a_report_prints_on_a_few_pages(report_of, tmp_path):
    browse(report_of("holonistic"), tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    pages = re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())
    assert 2 <= len(pages) <= 4
