"""Finding the files that belong together, such as a shapefile's parts, whatever the letter case of their names."""

import unicodedata
from collections import defaultdict
from contextlib import suppress
from pathlib import Path


class Listings:
    """The contents of folders. Each folder is listed once, however many of its layers are opened."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[Path]]] = {}

    def namesakes(self, path: Path) -> tuple[Path, ...]:
        """The files in the same folder that have the same stem, this one included."""
        folder = path.absolute().parent
        if folder not in self._folders:
            self._folders[folder] = defaultdict(list)
            with suppress(OSError):  # opening the file itself will say what is wrong
                for file in folder.iterdir():
                    self._folders[folder][_stem(file)].append(file)
        return tuple(self._folders[folder].get(_stem(path), ()))


def _stem(path: Path) -> str:
    """The part of the name that all the files of one dataset share. `a.shp.xml` goes with `a.shp`."""
    name = unicodedata.normalize("NFC", path.name).casefold()
    return name.removesuffix(".xml").rpartition(".")[0]
