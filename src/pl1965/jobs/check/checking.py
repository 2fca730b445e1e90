"""check: pair each source with its output, and verify that."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import Error, contained
from ...formats import catalog
from ...formats.listings import Listings
from ...formats.surveys import SurveyCache
from ...geodesy.systems import LOCAL, System
from ...messages import Message
from ...transformer import Transformer
from ..convert.destinations import Destinations
from ..convert.discovery import Discovery, as_paths, is_one_file
from ..convert.inspection import InspectedLayer, Inspection, inspect_source, require_rotated_fields
from ..fit.prg_input import Prg
from ..options import OneOrMore, Options, PathArgument
from ..results import READY, SKIPPED, CheckResult
from ..settings import Settings
from ..source_file import SourceFile
from .figures import unchecked
from .file_check import FileCheck
from .witness import Observer


def check(
    original: PathArgument,
    converted: PathArgument,
    *,
    source: str | None = None,
    to: str | None = None,
    county: str | None = None,
    correction: str = "global",
    height: float = 0.0,
    model: PathArgument | Transformer | None = None,
    prg: PathArgument | None = None,
    layer: OneOrMore | None = None,
    columns: OneOrMore | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    outside: str = "refuse",
    encoding: str | None = None,
    rotate: OneOrMore | None = None,
    decimals: int | None = None,
) -> list[CheckResult]:
    """Compare a finished conversion with its source, without the code that wrote it.

    Every vertex is recomputed, and the geometries, the attributes and the rest of each file are compared. Give the
    options that the conversion was made with. A layer that fails raises nothing: read each result's `status`.

    Parameters
    ----------
    original : str or os.PathLike
        The file, folder or zip file that was converted.
    converted : str or os.PathLike
        The file or folder that `convert` wrote.
    source : str, optional
        The system of the input, such as `"1965/4"`. By default it is recognised from each layer's CRS and
        coordinates.
    to : str, optional
        The target system that `convert` was given, such as `"2000/6"`. By default it is that of `model` or
        `county`, or else the 2000 zone that the output is in.
    county : str, optional
        A county's TERYT code or name. It chooses the boundary in `prg`, or without that, the legal 2000 zone.
    correction : {"global", "none"}, default "global"
        `"global"` takes 1965 coordinates as archival, as on real maps, and applies the global correction. `"none"`
        takes them as mathematical.
    height : float, default 0.0
        The height of all points above the Krasovsky ellipsoid, in metres. A vertex's own Z is never used.
    model : str, os.PathLike or Transformer, optional
        The fitted model that the conversion used, or the file that it was saved to.
    prg : str or os.PathLike, optional
        A layer of county boundaries from the PRG. The results then say how far the vertices that belong on the
        boundary are from it.
    layer : str or iterable of str, optional
        The names of the layers to take, in any letter case. By default all are taken.
    columns : str or iterable of str, optional
        The pair of coordinate columns in a point list, by heading or number, such as `"X,Y"` or `"2,3"`. Give
        several strings for several pairs. By default they are recognised.
    swap_xy : bool, default False
        Whether the layers are stored northing first.
    restore_digits : bool, default False
        Whether the coordinates lack their first digit, as on paper maps. It needs a `source` from 1965/1 to 1965/4.
    outside : {"refuse", "keep"}, default "refuse"
        With `"keep"`, a feature with a vertex outside its zone is expected to be unmoved.
    encoding : str, optional
        The text encoding of the input, such as `"cp1250"`. By default it is detected.
    rotate : str or iterable of str, optional
        The fields of angles that were turned, each as `"FIELD:UNIT:SENSE"`, such as `"KAT:grad:cw"`. By default
        none is expected to be.
    decimals : int, optional
        The number of decimals that the coordinates were rounded to. By default no rounding is expected.

    Returns
    -------
    list of CheckResult
        A result for each layer, with the status `"passed"`, `"failed"` or `"skipped"`. A fault in a file apart from
        its layers is one more failed result, whose `layer` is None.

    Raises
    ------
    UsageError
        If an argument is wrong, or contradicts another.
    Error
        If `converted` does not exist, or `original` holds nothing to check.

    Examples
    --------
    >>> import pl1965
    >>> _ = pl1965.convert("data/municipality/parcels.shp", "out", decimals=2)
    >>> (result,) = pl1965.check("data/municipality/parcels.shp", "out", decimals=2)
    >>> result.status, result.vertices
    ('passed', 2550)

    Without `decimals`, the rounded vertices are too far from their places:

    >>> pl1965.check("data/municipality/parcels.shp", "out")[0].status
    'failed'
    """
    options = Options(
        source=source, to=to, county=county, correction=correction, height=height, model=model, layer=layer,
        columns=columns, swap_xy=swap_xy, restore_digits=restore_digits, outside=outside, encoding=encoding,
        rotate=rotate, decimals=decimals,
    )  # fmt: skip
    return run_check(original, converted, options, prg)


def run_check(
    original: PathArgument,
    converted: PathArgument,
    options: Options,
    prg: PathArgument | None,
    observer: Observer | None = None,
) -> list[CheckResult]:
    settings, county = Settings.of(replace(options, county=None) if prg else options), options.county
    arguments, output = as_paths(original), Path(converted)
    if not output.exists():
        raise Error(Message("check.output_not_found", path=output))
    if county is None and settings.given_model and settings.given_model.fits:
        county = (settings.given_model.fits[-1].county or "").partition(" ")[0] or None
    checker = _Checker(settings, Prg.read(Path(prg), county, settings.encoding) if prg else None, observer)
    own = Destinations.of(output, arguments[0] if is_one_file(arguments) else None, None)
    namings = [own, *(Destinations(output, False, kind) for kind in catalog.LAYER_FORMATS if not own.is_file)]
    results: list[CheckResult] = []
    with ExitStack() as cleanup:
        found = Discovery(cleanup, [output]).find(arguments)
        for destinations in namings:
            destinations.reserve([item for item in found if isinstance(item, SourceFile)])
        # Names can belong to different sources under different formats: try the one that explains most first.
        namings.sort(key=lambda destinations: -destinations.count_existing())
        inspections = [inspect_source(item, settings) if isinstance(item, SourceFile) else item for item in found]
        require_rotated_fields((item for item in inspections if isinstance(item, Inspection)), settings)
        for item in inspections:
            results += checker.file(item, namings) if isinstance(item, Inspection) else [unchecked(item)]
    if all(result.status == SKIPPED for result in results):
        raise Error(Message("check.nothing_to_check", path=original))
    return results


def recheck(
    source: SourceFile,
    settings: Settings,
    output: Path,
    layer_names: list[str],
    target: System,
    observer: Observer,
    listings: Listings | None = None,
) -> list[CheckResult]:
    """Show an observer some layers of a finished conversion."""
    source = replace(source, surveys=SurveyCache())  # this is a job of its own
    inspection = inspect_source(source, settings)
    layers = [found for found in inspection.layers if found.result.layer in layer_names and found.reading]
    settings, listings = replace(settings, target=target), listings or Listings()
    return FileCheck(source, output, settings, None, observer, listings, asks_fiona=False).run(layers)


@dataclass
class _Checker:
    settings: Settings
    prg: Prg | None
    observer: Observer | None
    listings: Listings = field(default_factory=Listings)

    def file(self, inspection: Inspection, namings: list[Destinations]) -> list[CheckResult]:
        """A result for each layer, in their order, and one more for what is wrong with the rest of the file."""
        wanted = {str(found.result.layer): found for found in inspection.layers if self._was_converted(found)}
        outputs, groups = _outputs(inspection, list(wanted), namings), defaultdict(list)
        results = {found.result.layer: unchecked(found.result) for found in inspection.layers}
        for name, found in wanted.items():
            if name in outputs:
                groups[outputs[name]].append(found)
            else:
                results[name] = unchecked(found.result, Message("check.no_output"))
        for output, layers in groups.items():
            checked = FileCheck(inspection.source, output, self.settings, self.prg, self.observer, self.listings)
            results |= {result.layer: result for result in checked.run(layers)}
        return list(results.values())

    def _was_converted(self, found: InspectedLayer) -> bool:
        settings = self.settings
        return found.result.status == READY and not (
            settings.any_system and found.is_already_in(settings.target or LOCAL)
        )


def _outputs(inspection: Inspection, layers: list[str], namings: list[Destinations]) -> dict[str, Path]:
    """Each layer's file, by the first naming under which it has one."""
    outputs: dict[str, Path] = {}
    for destinations in namings if layers else ():
        with contained():
            for path, names in destinations.assign(inspection, layers).items():
                if path.is_file():
                    outputs = dict.fromkeys(names, path) | outputs
    return outputs
