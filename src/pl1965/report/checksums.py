"""The checksums that tie a report to its files."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import Error
from ..formats import catalog
from ..formats.listings import Listings
from ..formats.model import model_file
from ..jobs.fit.fitting import checksum
from ..jobs.results import READY, Result
from ..local.model import Model
from ..messages import Message
from .subject import Subject

Rows = list[tuple[str, str]]  # a name, and its digest or why there is none


class Checksums(NamedTuple):
    inputs: Rows
    models: Rows
    outputs: Rows

    @classmethod
    def of(cls, subject: Subject) -> "Checksums":
        listings = Listings()
        inputs: dict[Path, Path] = {}  # each file, and its name as the user gave it
        outputs: dict[Path, None] = {}
        for result in subject.results:
            source = result.basis.source
            inputs |= {file: _as_named(file, result) for file in (source.files if source else result.basis.files)}
            if (output := result.output) and result.status != READY:
                written = catalog.open_dataset(output, namesakes=listings.namesakes(output)).files
                outputs |= dict.fromkeys(output.with_name(file.name) for file in written)
        fitted_from = dict.fromkeys(item for fit in subject.fits for item in fit.inputs.items())
        return cls(
            [*((str(name), _digest(file)) for file, name in inputs.items()), *fitted_from],
            _of_models(subject),
            _rows(outputs),
        )


def _of_models(subject: Subject) -> Rows:
    settings = [result.basis.settings for result in subject.results if result.basis.settings]
    files = {each.given_model: each.model_file for each in settings if each.model_file}
    unsaved = [(Message("report.model_as_saved"), _as_saved(m)) for m in subject.fitted_models if m not in files]
    return [*_rows(dict.fromkeys(files.values())), *unsaved]


def _as_saved(model: Model) -> str:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        model_file.write(model, path := Path(folder, "m.json"), overwrite=False)
        return checksum(path)


def _rows(files: Iterable[Path]) -> Rows:
    return [(str(file), _digest(file)) for file in files]


def _digest(file: Path) -> str:
    try:
        return checksum(file)
    except Error as error:
        return error.message


def _as_named(file: Path, result: Result) -> Path:
    """As the user named it, where its folder can be told from the result."""
    named = [Path(result.source), *Path(result.source).parents]
    beside = (path for path in named if path.name and path.absolute().parent == file.absolute().parent)
    return next((path.with_name(file.name) for path in beside), file)
