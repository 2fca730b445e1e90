"""fiona brings a GDAL of its own, most often an older one, as many a GIS has. It must open the output too."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ...formats.dataset import Dataset
from ...formats.format import Format
from ...formats.layer import Layer
from ...messages import Message
from .memory import return_free_memory

_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "none://none",  # curl knows no such scheme, and gives up before it connects
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "USE_OSR_FIND_MATCHES": "NO",
}
_LONGEST_COMPLAINT = 200


class Opinion(NamedTuple):
    version: str
    objection: Message | None


def second_opinion(dataset: Dataset, kind: Format, layer: Layer, *, by_name: bool) -> Opinion | None:
    """None where fiona is absent, or GDAL is no judge. `by_name` is for a file that may hold several layers."""
    if not kind.driver:
        return None
    if "fiona" not in sys.modules:
        return_free_memory()
    try:
        import fiona
    except ImportError:
        return None
    version = str(fiona.__gdal_version__)
    with dataset.for_gdal() as files, _quietly(), fiona.Env(**_SETTINGS):
        if files.options["driver"] != kind.driver.name:  # it is shown something made of the file
            return None
        options = {name: value for name, value in files.options.items() if name.isupper()}
        name, drivers = layer.name if by_name else None, [kind.driver.name]
        try:
            with fiona.open(files.path.absolute(), layer=name, enabled_drivers=drivers, **options) as collection:
                count = layer.features
                with suppress(TypeError):  # some formats it would count only by reading them through
                    count = len(collection)
        except UnicodeEncodeError:  # it cannot be given a path that is not UTF-8
            return None
        except Exception as error:  # fiona raises nearly every kind
            said = " ".join(str(error).split())[:_LONGEST_COMPLAINT]
            return Opinion(version, Message("check.second_gdal_failed", version=version, said=said))
    if count != layer.features:
        return Opinion(
            version, Message("check.second_gdal_counts", version=version, found=count, wanted=layer.features)
        )
    return Opinion(version, None)


@contextmanager
def _quietly() -> Iterator[None]:
    log, silence = logging.getLogger("fiona"), logging.NullHandler()
    log.addHandler(silence)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        log.removeHandler(silence)
