"""A MkDocs hook that gives mkdocstrings the sources, laid out as they are installed.

In the repository, `benchmarks` and two more subpackages stand beside the package and not inside
it, where mkdocstrings would not find them.
"""

import shutil
import tempfile
import tomllib
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority

_COPY = tempfile.TemporaryDirectory()  # It is removed when Python ends.


@event_priority(50)
def on_config(config: MkDocsConfig) -> None:
    """Copy each of pyproject.toml's package folders to its place, before mkdocstrings starts."""
    root = Path(config.config_file_path).parent
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))
    unused = shutil.ignore_patterns("__pycache__", "examples")
    for package, folder in project["tool"]["setuptools"]["package-dir"].items():
        target = Path(_COPY.name, *package.split("."))
        shutil.copytree(root / folder, target, ignore=unused, dirs_exist_ok=True)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_COPY.name]
