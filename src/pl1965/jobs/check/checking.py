"""check: pair each source with its output, and verify that through fiona and the plain formulas."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...errors import Error
from ...formats import catalog
from ...formats.gdal import reading as ogr
from ...formats.geopackage.dataset import GeoPackage
from ...geodesy.systems import LOCAL
from ...layers.identify import Reading
from ...messages import listing
from ...transformer import Transformer
from ..convert.destinations import Destinations
from ..convert.discovery import Discovery, Source, as_paths, is_one_file
from ..convert.survey import Found, Survey, contained, survey
from ..fit.prg_input import Prg
from ..options import OneOrMore, Options, PathArgument
from ..results import FAILED, READY, REFUSED, SKIPPED, Basis, CheckResult, LayerResult
from ..settings import Settings
from .comparison import Comparison
from .file_check import FileCheck
from .layer_check import check_layer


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
    """Verify a finished conversion of a file, folder or zip file. Give the options that it was made with."""
    options = Options(
        source=source, to=to, county=county, correction=correction, height=height, model=model, layer=layer,
        columns=columns, swap_xy=swap_xy, restore_digits=restore_digits, outside=outside, encoding=encoding,
        rotate=rotate, decimals=decimals,
    )  # fmt: skip
    return run_check(original, converted, options, prg)


def run_check(
    original: PathArgument, converted: PathArgument, options: Options, prg: PathArgument | None
) -> list[CheckResult]:
    settings, county = Settings.of(replace(options, county=None) if prg else options), options.county
    arguments, output = as_paths(original), Path(converted)
    if not output.exists():
        raise Error(f"{output} does not exist. Give the output of `pl1965 convert`.")
    if county is None and settings.transformer and settings.transformer.fits:
        county = (settings.transformer.fits[-1].county or "").partition(" ")[0] or None
    checker = _Checker(settings, Prg.read(Path(prg), county, settings.encoding) if prg else None)
    own = Destinations.of(output, arguments[0] if is_one_file(arguments) else None, None)
    namings = [own, *(Destinations(output, False, kind) for kind in catalog.LAYER_FORMATS if not own.is_file)]
    results: list[CheckResult] = []
    with ExitStack() as cleanup:
        found = Discovery(cleanup, [output]).find(arguments)
        for destinations in namings:
            destinations.reserve([item for item in found if isinstance(item, Source)])
        # Names can belong to different sources under different formats: try the one that explains most first.
        namings.sort(key=lambda destinations: -destinations.count_existing())
        for item in found:
            results += checker.file(survey(item, settings), namings) if isinstance(item, Source) else [_unchecked(item)]
    if all(result.status == SKIPPED for result in results):
        raise Error(f"{original} has no layer that would have been converted. Give the source first, then the output.")
    return results


def _unchecked(result: LayerResult, problem: str | None = None) -> CheckResult:
    problem = problem or (f"the source is refused: {result.reason}" if result.status == REFUSED else None)
    known: dict[str, Any] = {name: getattr(result, name) for name in ("source", "layer", "source_system", "features")}
    if problem:
        return CheckResult(**known, status=FAILED, reason=problem, problems=(problem,))
    return CheckResult(**known, status=SKIPPED, reason=result.reason)


@dataclass
class _Checker:
    settings: Settings
    prg: Prg | None
    listings: catalog.Listings = field(default_factory=catalog.Listings)

    def file(self, surveyed: Survey, namings: list[Destinations]) -> list[CheckResult]:
        ready = [str(found.result.layer) for found in surveyed.layers if found.result.status == READY]
        outputs: dict[str, Path] = {}
        with contained():
            for destinations in namings if ready else ():
                for path, names in destinations.assign(surveyed, ready).items():
                    outputs = dict.fromkeys(names * path.is_file(), path) | outputs
        results = []
        verified = self._verified(surveyed, outputs)
        for found in surveyed.layers:
            output = outputs.get(str(found.result.layer))
            if found.result.status != READY or (
                found.reading == Reading(self.settings.target or LOCAL) and self.settings.any_system
            ):
                results.append(_unchecked(found.result))
            elif found.result.layer in verified:
                results.append(verified[found.result.layer])
            elif not output:
                results.append(_unchecked(found.result, "there is no output for it"))
            else:
                with contained() as causes:
                    results.append(self._layer(surveyed.source, found, output))
                results += [replace(_unchecked(found.result, cause), output=output) for cause in causes]
        copies = {path for path in outputs.values() if catalog.format_of(path) is catalog.GPKG}
        if copies and not verified and surveyed.source.kind is catalog.GPKG:
            with contained() as causes:
                causes += self._rest_of_geopackage(surveyed.source, copies.pop(), results)
            results += [_unchecked(LayerResult(source=surveyed.source.label, status=FAILED), cause) for cause in causes]
        return results

    def _verified(self, surveyed: Survey, outputs: dict[str, Path]) -> dict[str | None, CheckResult]:
        source, settings, results = surveyed.source, self.settings, []
        for output in dict.fromkeys(outputs.values()):
            kind = (
                source.kind if output.suffix.lower() == source.path.suffix.lower() else catalog.format_to_read(output)
            )
            old = source.open(settings)
            new = kind.reader(
                output, self.listings.namesakes(output), settings.encoding, settings.local_area,
                (settings.target,) if settings.target else (), settings.columns,
            )  # fmt: skip
            if not old.can_verify(new):
                continue
            layers = [
                (found, replace(_unchecked(found.result), basis=Basis(source.files)))
                for found in surveyed.layers
                if outputs.get(str(found.result.layer)) == output
            ]
            with contained() as causes:
                results += FileCheck(old, new, kind, settings, self.prg).run(layers)
            results += [replace(_unchecked(f.result, cause), output=output) for cause in causes for f, _ in layers]
        return {result.layer: result for result in results}

    def _layer(self, source: Source, found: Found, output: Path) -> CheckResult:
        assert found.reading
        new = catalog.open_dataset(output, None, self.listings.namesakes(output))
        old, new = source.open(self.settings), replace(new, area=self.settings.local_area)
        named = replace(_unchecked(found.result), basis=Basis(source.files))
        return check_layer(named, old, new, found.reading, self.settings, self.prg)

    def _rest_of_geopackage(self, source: Source, output: Path, results: list[CheckResult]) -> Iterator[str]:
        """Whatever was not to be converted must be there, unchanged."""
        converted = {result.layer for result in results if result.status != SKIPPED}
        old, new = GeoPackage(source.path), GeoPackage(output)
        views = set(old.views())
        with old.for_gdal() as before, new.for_gdal() as after, ogr.through_gdal():
            names, new_names = ogr.layer_names(before), ogr.layer_names(after)
            if different := sorted(set(names) ^ set(new_names)):
                yield f"layers are missing or added: {listing(different)}"
            for name in sorted(set(names) & set(new_names) - converted - views):
                comparison = Comparison(None, 0.0, same_format=True)
                comparison.run(ogr.features(before, name), ogr.features(after, name))
                yield from (f"layer {name} should not have changed, but {p}" for p in comparison.problems("feature"))
