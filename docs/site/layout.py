"""A MkDocs hook that lays the site out like the repository.

The README is the home page and the manual is under docs/, so that one relative link serves both
a repository page and the site.
"""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files

_FROM_THE_ROOT = ("README.md", "CONTRIBUTING.md", "CITATION.cff")


@event_priority(50)
def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Move the manual's files under docs/, and add those of the root."""
    docs = Path(config.docs_dir)

    def from_root(path: str) -> File:
        return File(path, str(docs.parent), config.site_dir, config.use_directory_urls)

    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
        if file.inclusion.is_included():
            files.append(from_root(f"{docs.name}/{file.src_uri}"))
    for name in _FROM_THE_ROOT:
        files.append(from_root(name))
    return files
