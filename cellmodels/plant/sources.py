"""Where plants come from: a folder, one routings file, or the examples."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cellmodels.errors import InputError, choose, listing
from cellmodels.files import PathLike, read_text, write_folder
from cellmodels.plant.delimited import read_tables
from cellmodels.plant.formats import read_field_format
from cellmodels.plant.matrices import MATRICES, read_matrix
from cellmodels.plant.plant import Plant
from cellmodels.plant.schema import SCHEMAS, column_name

EXAMPLE_PREFIX = "example:"
_EXAMPLES = Path(__file__).parent.parent / "examples"


def read(
    source: PathLike, *, columns: Mapping[str, str] | None = None, encoding: str | None = None
) -> Plant:
    """Read a folder of CSV files, one routings file, or "example:NAME".

    `columns` maps our column names to the files' headers. `encoding` is the code page of files
    that are not Unicode.
    """
    if str(source).startswith(EXAMPLE_PREFIX):
        source = example_folder(str(source).removeprefix(EXAMPLE_PREFIX))
    path = Path(source).expanduser()
    if not path.exists():
        raise InputError(
            f"There is no file or folder {path}. Give a folder of CSV files, or "
            f"{EXAMPLE_PREFIX}NAME with one of: {listing(_example_folders())}."
        )
    renames = dict(columns or {})
    for name in renames:
        choose("column", name, {c: c for schema in SCHEMAS.values() for c in schema.columns})

    if path.is_file() and (contents := read_field_format(path)):
        return Plant(**contents)
    paths, settings_path = _find_files(path) if path.is_dir() else ({"routings": path}, None)
    matrices = {name: read_matrix(paths.pop(name)) for name in MATRICES if name in paths}
    tables, notes = read_tables(paths, renames, encoding)
    headers = [header for table in tables.values() for header in table.headers.values()]
    for name, header in renames.items():
        if column_name(header, {}) not in {column_name(other, {}) for other in headers}:
            raise InputError(
                f"--column {name}={header}: no table has that header. They have {listing(headers)}."
            )
    contents = {**tables, **matrices}
    plant = Plant(settings=_read_settings(settings_path) if settings_path else None, **contents)
    plant.notes = notes
    if settings_path:
        plant.settings_source = str(settings_path)
    return plant


def example(name: str) -> Plant:
    """A plant from one of the papers."""
    return read(example_folder(name))


def example_folder(name: str) -> Path:
    return choose("example", name, _example_folders())


def copy_example(name: str, folder: PathLike) -> list[str]:
    """Copy an example's files, as a template for a user's own. Returns their names."""
    source = example_folder(name)
    paths = sorted(path for path in source.rglob("*") if path.is_file())
    files = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}
    write_folder(folder, files)
    return list(files)


def _example_folders() -> dict[str, Path]:
    return {path.name: path for path in sorted(_EXAMPLES.iterdir()) if path.is_dir()}


def _find_files(folder: Path) -> tuple[dict[str, Path], Path | None]:
    """The file of each table, and the settings file. Capitals in file names do not matter."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path.") from None

    def find(*names: str) -> Path | None:
        matches = [path for path in entries if path.name.casefold() in names]
        if len(matches) > 1:
            raise InputError(
                f"{folder} has both {' and '.join(m.name for m in matches)}. Keep one."
            )
        return matches[0] if matches else None

    tables = {
        name: path for name in (*SCHEMAS, *MATRICES) if (path := find(f"{name}.csv", f"{name}.tsv"))
    }
    if not tables:
        raise InputError(
            f"{folder} holds no plant table. Add routings.csv; "
            "`cellmodels example holonistic FOLDER` writes a template."
        )
    return tables, find("settings.toml")


def _read_settings(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. Write each setting as key = value.") from None
