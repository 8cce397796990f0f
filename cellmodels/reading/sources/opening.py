"""Where plants come from: a folder, a workbook, one routings file, or the examples."""

from collections.abc import Mapping
from pathlib import Path

from cellmodels.advice import all_for_caller
from cellmodels.errors import InputError, choose, listing
from cellmodels.plant.collector import collector_paused
from cellmodels.reading.formats.base import Contents, File
from cellmodels.reading.formats.detection import read_file
from cellmodels.reading.plant import Plant
from cellmodels.reading.sheets.grid import Grid
from cellmodels.reading.sources.books import read_book, read_table
from cellmodels.reading.sources.folders import read_folder
from cellmodels.reading.writing import write_workbook
from cellmodels.system.files import PathLike, read_text, write_folder

EXAMPLE_PREFIX = "example:"
_EXAMPLES = Path(__file__).parents[2] / "examples"


@collector_paused()
def read(
    source: PathLike,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
    format: str | None = None,
) -> Plant:
    """Read a plant from files as people have them.

    Parameters
    ----------
    source : str or Path
        A folder of tables, a workbook, one file of routings, an XES log, a published test instance
        such as a job shop or QAPLIB's, or "example:NAME".
    columns : dict, optional
        From our column names to the files' headers, such as ``{"machine": "Resource"}``. Usual
        headers are recognised without it. A blank header leaves that column out.
    encoding : str, optional
        The code page of files that are not Unicode, such as "cp1252". By default it is guessed.
    day_first : bool, optional
        Whether a log's 03/04/2026 is the 3rd of April. It is needed only where the dates do not
        show it and it changes the order of operations.
    format : str, optional
        The format of a file that fits several, such as "jobshop" or "qaplib". By default it is
        told from the file's content.

    Returns
    -------
    Plant
        Its `notes` say how the files were understood.

    Raises
    ------
    InputError
        If a file is wrong or could mean two things. The message names the place and the cure.

    Examples
    --------
    >>> _ = pd.DataFrame({"Item": ["A", "A"], "Post": ["Saw", "Mill"]}).to_csv("export.csv")
    >>> cm.read("export.csv", columns={"machine": "Post"}).tables["routings"]["machine"].tolist()
    ['Saw', 'Mill']
    """
    if str(source).startswith(EXAMPLE_PREFIX):
        source = example_folder(str(source).removeprefix(EXAMPLE_PREFIX))
    path = Path(source).expanduser()
    if not path.exists():
        raise InputError(
            f"There is no file or folder {path}. Give a folder, a workbook, a CSV file, or "
            f"{EXAMPLE_PREFIX}NAME with one of: {listing(_example_folders())}."
        )
    if path.is_dir() and format is not None:
        raise InputError(
            f"--format {format} is for one file, but {path} is a folder. Leave it out."
        )
    contents = _contents(File(path, encoding, columns or {}), format)
    return _make_plant(contents, columns, day_first)


def _contents(file: File, format: str | None) -> Contents:
    if file.path.is_dir():
        return read_folder(file.path, file.encoding, file.columns)
    found = read_file(file, format)
    if isinstance(found, Grid):
        return read_table(file.path, found, file.columns)
    return found if isinstance(found, Contents) else read_book(file.path, found, file.columns)


def _make_plant(
    contents: Contents, columns: Mapping[str, str] | None, day_first: bool | None
) -> Plant:
    """Make the plant. A faulty table that only its headers told is left out, with a warning."""
    plant = Plant(
        settings=contents.settings,
        sequenced=contents.sequenced,
        columns=columns if contents.columns is None else contents.columns,
        day_first=day_first,
        **contents.tables,
    )
    if faulty := [name for name in contents.guessed if name in plant.unread]:
        for name in faulty:
            contents.warnings.append(f"The {name} are left out. {plant.unread[name]}")
            del contents.tables[name]
        return _make_plant(contents, columns, day_first)
    plant.notes += all_for_caller(contents.notes)
    plant.warnings += all_for_caller(contents.warnings)
    plant.settings_source = contents.settings_source or plant.settings_source
    return plant


def example(name: str) -> Plant:
    """Give a plant from one of the papers, with its settings.

    Parameters
    ----------
    name : str
        "holonistic", "flowline", "dcms", "dcms-fixed-families", "pfmcf" or "cmsd"; or "traffic"
        or "shop", which are invented shops.

    Returns
    -------
    Plant
        With settings for the problem of that name.

    Raises
    ------
    InputError
        If there is no such example. The message lists them all.

    Examples
    --------
    >>> len(cm.example("holonistic").tables["parts"])
    20
    """
    return read(example_folder(name))


def example_folder(name: str) -> Path:
    return choose("example", name, _example_folders())


def copy_example(name: str, folder: PathLike) -> list[str]:
    """Copy an example as a template. Returns the names of the files, or of a workbook's sheets."""
    source = example_folder(name)
    if Path(folder).suffix.lower() == ".xlsx":
        return write_workbook(read(source), folder, about=read_text(source / "SOURCE.txt"))
    paths = sorted(path for path in source.rglob("*") if path.is_file())
    files = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}
    write_folder(folder, files)
    return list(files)


def _example_folders() -> dict[str, Path]:
    return {path.name: path for path in sorted(_EXAMPLES.iterdir()) if path.is_dir()}
