"""check: pair each source with its output, and verify that through fiona and the plain formulas."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..conversion import Conversion
from ..errors import Error, listing, naming
from ..formats import catalog, ogr
from ..formats.layer import Dataset, Layer
from ..formats.ogr_formats import read_layer
from ..formats.point_list import PointList
from ..geodesy.systems import LOCAL, System
from ..identify import Hints, Reading, identify
from ..local.boundary import Boundary, Hold
from ..transformer import Transformer
from .comparison import Comparison
from .cross_check import cross_check
from .destinations import Destinations
from .discovery import Discovery, Source, as_paths, is_one_file
from .prg_input import Prg
from .results import FAILED, PASSED, READY, REFUSED, SKIPPED, Basis, CheckResult, LayerResult
from .settings import PathArgument, Settings
from .survey import Found, Survey, contained, survey

_TOLERANCE = 0.0001  # metres
_TOLERANCE_IF_ROUNDED = 0.001  # point lists and TAB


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
    layer: str | Iterable[str] | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    outside: str = "refuse",
    encoding: str | None = None,
) -> list[CheckResult]:
    """Verify a finished conversion of a file, folder or zip file. Give the options that it was made with."""
    settings = Settings.of(
        source=source, to=to, county=None if prg else county, correction=correction, height=height, model=model,
        swap_xy=swap_xy, restore_digits=restore_digits, outside=outside, encoding=encoding, layer=layer,
    )  # fmt: skip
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
        for item in Discovery(cleanup, [output]).find(arguments):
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

    def file(self, surveyed: Survey, namings: list[Destinations]) -> list[CheckResult]:
        ready = [str(found.result.layer) for found in surveyed.layers if found.result.status == READY]
        outputs: dict[str, Path] = {}
        with contained():
            for destinations in namings if ready else ():
                for path, names in destinations.assign(surveyed, ready).items():
                    outputs = dict.fromkeys(names * path.is_file(), path) | outputs
        results = []
        for found in surveyed.layers:
            output = outputs.get(str(found.result.layer))
            if found.result.status != READY or (
                found.reading == Reading(self.settings.target or LOCAL) and self.settings.any_system
            ):
                results.append(_unchecked(found.result))
            elif not output:
                results.append(_unchecked(found.result, "there is no output for it"))
            else:
                with contained() as causes:
                    results.append(self._layer(surveyed.source, found, output))
                results += [replace(_unchecked(found.result, cause), output=output) for cause in causes]
        copies = {path for path in outputs.values() if catalog.format_of(path) is catalog.GPKG}
        if copies and catalog.format_of(surveyed.source.path) is catalog.GPKG:
            with contained() as causes:
                causes += self._rest_of_geopackage(surveyed.source, copies.pop(), results)
            results += [_unchecked(LayerResult(source=surveyed.source.label, status=FAILED), cause) for cause in causes]
        return results

    def _layer(self, source: Source, found: Found, output: Path) -> CheckResult:
        name, reading = str(found.result.layer), found.reading
        assert reading
        old, kind = source.open(self.settings.encoding), catalog.format_of(output) or catalog.LIST
        same_format = kind is (catalog.format_of(source.path) or catalog.LIST)
        new = catalog.open_dataset(output, self.settings.encoding if same_format and kind in catalog.PATCHED else None)
        curved = any("curves" in loss for loss in old.beyond_fiona(name))
        with ExitStack() as files:
            before, after = (_Opened(dataset, name, files) for dataset in (old, new))
            written = self._written_as(after.layer(), reading)
            model = self.settings.model(reading.system, written.system)
            conversion = Conversion(reading, model, self.settings.keep_outside)
            rounded = kind in (catalog.LIST, catalog.TAB)
            boundary = (
                Boundary(self.prg.lines_in(model.end, model.correction, model.height), Hold()) if self.prg else None
            )
            comparison = Comparison(
                conversion,
                _TOLERANCE_IF_ROUNDED if rounded else _TOLERANCE,
                same_format and kind in catalog.PATCHED,
                curved,
                boundary,
            )
            comparison.run(before.features(), after.features(swap=written.swap))
            problems = _schema_problems(before.fields(), after.fields(), comparison.same_format)
        problems += comparison.problems("line" if kind is catalog.LIST else "feature")
        result = replace(_unchecked(found.result), output=output, target_system=model.end.name, reason=None)
        return _measured(result, comparison, conversion, problems, (*source.files, *new.files))

    def _written_as(self, layer: Layer, reading: Reading) -> Reading:
        """The output's own system, if that is the one expected."""
        wanted: System | None = self.settings.target
        if not layer.crs and not layer.any_order and wanted is not LOCAL:
            raise Error("the output has no CRS")
        with naming("the output's CRS is wrong"):
            written = identify(
                layer, Hints(wanted if layer.any_order else None, expected=wanted, correction="none")
            ).reading
            if not written or written.system != (wanted or written.system):
                found = written.system if written else "not a Polish system"
                raise Error(f"it is {found}, where {wanted or '2000'} is expected")
            if not wanted and not written.system.is_2000:
                raise Error(f"it is {written.system}, not 2000. If that was meant, give --to")
        return Reading(written.system, reading.swap and layer.any_order)

    def _rest_of_geopackage(self, source: Source, output: Path, results: list[CheckResult]) -> Iterator[str]:
        """Whatever was not to be converted must be there, unchanged."""
        converted = {result.layer for result in results if result.status != SKIPPED}
        old, new = source.open(None), catalog.open_dataset(output)
        views = {extra.removeprefix("the view ") for extra in old.extras()}
        with old.for_gdal() as before, new.for_gdal() as after, ogr.through_gdal():
            names, new_names = ogr.layer_names(before), ogr.layer_names(after)
            if different := sorted(set(names) ^ set(new_names)):
                yield f"layers are missing or added: {listing(different)}"
            for name in sorted(set(names) & set(new_names) - converted - views):
                comparison = Comparison(None, 0.0, same_format=True)
                comparison.run(ogr.features(before, name), ogr.features(after, name))
                yield from (f"layer {name} should not have changed, but {p}" for p in comparison.problems("feature"))


class _Opened:
    """One layer or point list, as a stream of features."""

    def __init__(self, dataset: Dataset, name: str, files: ExitStack) -> None:
        self.dataset, self.name = dataset, name
        if not isinstance(dataset, PointList):
            self.source = files.enter_context(dataset.for_gdal())
            files.enter_context(ogr.through_gdal())
            if len(names := ogr.layer_names(self.source)) == 1:
                self.name = names[0]
            elif name not in names:
                raise Error(f"{dataset.path.name} has no such layer")

    def layer(self) -> Layer:
        return self.dataset.layers()[0] if isinstance(self.dataset, PointList) else read_layer(self.source, self.name)

    def fields(self) -> dict[str, str]:
        return {} if isinstance(self.dataset, PointList) else ogr.fields(self.source, self.name)

    def features(self, *, swap: bool = False) -> Iterator[ogr.Feature]:
        if not isinstance(self.dataset, PointList):
            yield from ogr.features(self.source, self.name)
            return
        reader = self.dataset.reader()
        for row in reader.rows():
            others = [field.text for k, field in enumerate(row.fields) if k not in reader.layout.columns]
            point = {"type": "Point", "coordinates": tuple(row.values[:: 1 if swap else -1])}
            yield ogr.Feature(row.number, point, {"columns": others})


def _schema_problems(old: dict[str, str], new: dict[str, str], same_format: bool) -> list[str]:
    if len(new) < len(old) or (same_format and list(old.items()) != list(new.items())):
        names = sorted({name for name, _ in old.items() ^ new.items()})
        return [f"the fields differ: {listing(names) or 'in their order'}"]
    return []


def _measured(
    result: CheckResult, comparison: Comparison, conversion: Conversion, problems: list[str], files: tuple[Path, ...]
) -> CheckResult:
    model, sample = conversion.model, np.concatenate([np.empty(0, dtype=complex), *comparison.samples])
    figures: dict[str, Any] = {}
    warnings = [f"geometries became invalid: feature {listing(comparison.became_invalid)}"] * bool(
        comparison.became_invalid
    )
    if len(sample):
        if model.end.projection:
            sizes = (float(np.nanmax(np.abs(shift), initial=0)) for shift in model.corrections(sample))
            figures.update(zip(("global_correction", "local_correction"), sizes, strict=True))
        if peer := cross_check(model, sample):
            figures["pyproj_difference"] = peer.difference
            if not peer.difference <= peer.tolerance:
                problems.append(
                    f"the mathematical chain is {peer.difference:.3f} m from pyproj's, over {peer.tolerance} m"
                )
    if comparison.areas.any() and model.start.projection and model.end.projection:
        figures.update(area_before=float(comparison.areas[0]), area_after=float(comparison.areas[1]))
        figures["largest_area_change"] = comparison.largest_area_change
    if comparison.boundary:
        figures["boundary_vertices"] = comparison.boundary_vertices
        figures["boundary_distance"] = comparison.boundary_distance if comparison.boundary_vertices else None
        if comparison.boundary_distance > 0.01:
            warnings.append(
                f"vertices that were on the PRG boundary are now up to {comparison.boundary_distance:.3f} m from it"
            )
    return replace(
        result,
        status=FAILED if problems else PASSED,
        reason="; ".join(problems) or None,
        problems=tuple(problems),
        warnings=tuple(warnings),
        vertices=comparison.vertices,
        deviation=float(comparison.deviation) if np.isfinite(comparison.deviation) else None,
        became_invalid=tuple(comparison.became_invalid),
        _basis=Basis(files, model, sample[:: len(sample) // 1000 + 1]),
        **figures,
    )
