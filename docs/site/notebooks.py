"""A MkDocs hook that runs each notebook, and shows it as a page with its output.

The notebooks are stored without output, so the site cannot show a stale figure.
"""

import html
import os
import re
import tempfile
from pathlib import Path

import nbformat
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

# Jupyter does not know the fenced form of display maths, so the notebooks use this one.
_DISPLAY_MATHS = re.compile(r"^\$\$\s*(.*?)\s*\$\$$", re.MULTILINE | re.DOTALL)
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")


class _NotebookPage(File):
    """A page that keeps its notebook's name, so that links to the notebook lead to it."""

    def is_documentation_page(self) -> bool:
        return True


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Replace each notebook by its page, and by a copy to download."""
    for file in [file for file in files if file.src_uri.endswith(".ipynb")]:
        source, name = file.content_string, Path(file.src_uri).name
        notebook = nbformat.reads(source, as_version=4)
        if config.extra["run_notebooks"]:
            _run(notebook, name)
        title, *cells = map(_cell_as_markdown, notebook.cells)
        download = f"[Download this notebook](download/{name}){{download={name}}}"
        text = "\n\n".join([title, download, *cells])
        copy = Path(file.src_uri).parent / "download" / name
        files.remove(file)
        files.append(_NotebookPage.generated(config, file.src_uri, content=text))
        files.append(File.generated(config, copy.as_posix(), content=source))
    return files


def _run(notebook: NotebookNode, name: str) -> None:
    """Fill in the outputs. The files that the notebook writes go to a folder that is removed."""
    inline = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    client = NotebookClient(notebook, timeout=600, startup_timeout=300, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:
        try:
            client.execute(cwd=folder, env=inline)
        except CellExecutionError as error:
            raise PluginError(f"{name} failed. {error}") from error


def _cell_as_markdown(cell: NotebookNode) -> str:
    if cell.cell_type != "code":
        return _DISPLAY_MATHS.sub(r"```math\n\1\n```", cell.source)
    outputs = (f'<div class="output">{_output_as_html(each)}</div>' for each in cell.outputs)
    return "\n\n".join([f"```python\n{cell.source}\n```", *outputs])


def _output_as_html(output: NotebookNode) -> str:
    forms = output.get("data", {})
    if "image/png" in forms:
        picture = f"data:image/png;base64,{forms['image/png'].strip()}"
        return f'<img alt="The plot that the code above draws" src="{picture}">'
    if "text/html" in forms:
        # The theme styles only tables that have no class.
        return str(forms["text/html"]).replace(' border="1" class="dataframe"', "")
    text = _TERMINAL_COLOUR.sub("", forms.get("text/plain") or output.get("text", ""))
    return f"<pre>{html.escape(text)}</pre>"
