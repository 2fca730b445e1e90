"""The check of one layer: open both sides through fiona, compare them, and put figures on it."""

import filecmp
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Box
from ...errors import Error, naming
from ...formats import catalog
from ...formats.dataset import Dataset
from ...formats.gdal import reading as ogr
from ...formats.gdal.dataset import read_layer
from ...formats.layer import Layer
from ...formats.lists.dataset import PointList
from ...geodesy.systems import LOCAL, System
from ...layers.conversion import Conversion
from ...layers.identify import Hints, Reading, identify
from ...local.boundary import Boundary, Hold
from ...messages import listing
from ..fit.prg_input import Prg
from ..results import FAILED, PASSED, Basis, CheckResult
from ..settings import Settings
from .comparison import Comparison
from .cross_check import cross_check

_TOLERANCE = 0.0001  # metres
_TOLERANCE_IF_ROUNDED = 0.001  # point lists and TAB


def check_layer(
    result: CheckResult, old: Dataset, new: Dataset, reading: Reading, settings: Settings, prg: Prg | None
) -> CheckResult:
    """Fill in a result that so far only names the layer."""
    name, kind = str(result.layer), catalog.format_of(new.path) or catalog.LIST
    patched = type(old) is type(new) and kind.patched
    curved = any("curves" in loss for loss in old.beyond_gdal(name))
    # Equal bytes prove more than equal values, and need no text or date to be readable.
    same_table = patched and kind is catalog.SHP and all(_same_file(old, new, end) for end in (".dbf", ".cpg"))
    if patched:
        old, new = (replace(side, encoding="latin-1" if same_table else old.encoding) for side in (old, new))
    with ExitStack() as files:
        before, after = (_Opened(dataset, name, files, attributes=not same_table) for dataset in (old, new))
        written = _written_as(after.layer(), reading, settings.target)
        model = settings.model(reading.system, written.system)
        conversion = Conversion(reading, model, settings.finish)
        tolerance = _TOLERANCE_IF_ROUNDED if kind in (catalog.LIST, catalog.TAB) else _TOLERANCE
        boundary = Boundary(prg.lines_in(model.end, model.correction, model.height), Hold()) if prg else None
        comparison = Comparison(conversion, tolerance, patched, curved, boundary)
        comparison.run(before.features(), after.features(swap=written.swap))
        problems = _schema_problems(before.fields(), after.fields(), patched)
        problems += comparison.problems("line" if kind is catalog.LIST else "feature")
        if not problems and kind in (catalog.SHP, catalog.GPKG) and len(comparison.corners):
            problems += after.box_problems(Box.around(comparison.corners), comparison.placed)
    result = replace(
        result, output=new.path, target_system=model.end.name, basis=Basis((*result.basis.files, *new.files))
    )
    return _measured(result, comparison, conversion, problems)


def _same_file(old: Dataset, new: Dataset, suffix: str) -> bool:
    one, other = old.companion(suffix), new.companion(suffix)
    filecmp.clear_cache()
    return filecmp.cmp(one, other, shallow=False) if one and other else one == other


def _written_as(layer: Layer, reading: Reading, wanted: System | None) -> Reading:
    """The output's own system, if that is the one expected."""
    if not layer.crs and not layer.any_order and wanted is not LOCAL:
        raise Error("the output has no CRS")
    with naming("the output's CRS is wrong"):
        hints = Hints(wanted if layer.any_order else None, expected=(wanted,) if wanted else (), correction="none")
        written = identify(layer, hints).reading
        if not written or written.system != (wanted or written.system):
            raise Error(f"it is {written.system if written else 'foreign'}, where {wanted or '2000'} is expected")
        if not wanted and not written.system.is_2000:
            raise Error(f"it is {written.system}, not 2000. If that was meant, give --to")
    return Reading(written.system, reading.swap and layer.any_order)


class _Opened:
    """One layer or point list, as a stream of features."""

    def __init__(self, dataset: Dataset, name: str, files: ExitStack, *, attributes: bool) -> None:
        self.dataset, self.name, self.attributes = dataset, name, attributes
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

    def box_problems(self, extent: Box, features: int) -> list[str]:
        """GIS programs find features by their stored boxes, so a search of the whole extent must find all."""
        with ogr.open_layer(self.source, self.name) as collection:
            declared, found = Box(*collection.bounds), sum(1 for _ in collection.keys(bbox=tuple(extent.grown(1))))
        problems = ["its stored extent does not hold its vertices"] * (
            not declared.grown(1).contains(extent.corners).all()
        )
        return problems + [f"its boxes or index hide {features - found:,} features"] * (found < features)

    def features(self, *, swap: bool = False) -> Iterator[ogr.Feature]:
        if not isinstance(self.dataset, PointList):
            yield from ogr.features(self.source, self.name, properties=self.attributes)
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


def _measured(result: CheckResult, comparison: Comparison, conversion: Conversion, problems: list[str]) -> CheckResult:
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
        basis=Basis(result.basis.files, model, sample[:: len(sample) // 1000 + 1]),
        **figures,
    )
