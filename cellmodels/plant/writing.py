"""A plant as a folder of files that `read` takes back."""

import tomli_w

from cellmodels.files import PathLike, write_folder
from cellmodels.plant.matrices import MATRICES
from cellmodels.plant.plant import Plant


def write_plant(plant: Plant, folder: PathLike) -> list[str]:
    """Returns the names of the files."""
    files = {
        f"{name}.csv": frame.to_csv(
            index=name in MATRICES, float_format="%.15g", lineterminator="\n"
        ).encode()
        for name, frame in plant.tables.items()
    }
    if plant.settings:
        files["settings.toml"] = tomli_w.dumps(plant.settings).encode()
    write_folder(folder, files)
    return list(files)
