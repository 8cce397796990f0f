import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT

FOLDERS = ["cellmodels", "formulations", "heuristics", "benchmarks"]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    return zipfile.ZipFile(next((source / "dist").glob("*.whl")))


def test_the_wheel_holds_every_file_under_one_name(wheel):
    files = (p for folder in FOLDERS for p in (ROOT / folder).rglob("*") if p.is_file())
    names = {p.relative_to(ROOT).as_posix() for p in files if "__pycache__" not in p.parts}
    expected = {f"cellmodels/{name.removeprefix('cellmodels/')}" for name in names}
    assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected


def test_the_wheel_runs_beside_a_users_own_heuristics_module(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    for name in FOLDERS[1:]:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    code = (
        "import cellmodels as cm; "
        "print(cm.__file__, cm.bound('holonistic', 'example:holonistic', relaxation='lp').bound)"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert output.startswith(str(tmp_path / "site"))
    assert float(output.split()[-1]) >= 10278.54
