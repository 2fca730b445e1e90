"""From surveys to tasks: each layer's target, each file's destination, and what is left alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import Error
from ...files import staging
from ...formats import catalog
from ...formats.catalog import Format
from ...formats.dataset import beside
from ...geodesy.systems import LOCAL, System
from ...layers.conversion import Conversion, far_from_strip, guess_zone
from ...layers.identify import Reading
from ..results import READY, REFUSED, SKIPPED, Basis, LayerResult
from ..settings import Settings
from .destinations import Destinations
from .discovery import Source
from .survey import Found, Survey, contained


@dataclass(frozen=True)
class Task:
    """One output file to write. It is all that a worker needs."""

    source: Source
    destination: Path  # absolute
    kind: Format
    layers: list[tuple[LayerResult, Reading]]
    target: System
    settings: Settings

    @property
    def features(self) -> int:
        return sum(result.features or 0 for result, _ in self.layers)


@dataclass
class Planner:
    settings: Settings
    destinations: Destinations | None  # None where nothing is to be written
    overwrite: bool = False
    skip_existing: bool = False
    protected: set[tuple[object, str]] = field(default_factory=set)
    tasks: list[Task] = field(default_factory=list)

    def protect(self, files: Iterable[Path]) -> None:
        self.protected.update(staging.identity(file) for file in files)

    def plan(self, surveys: Sequence[Survey]) -> dict[str, list[LayerResult]]:
        """Fill `tasks`, and return each source's results as they stand before any work."""
        if self.destinations:
            self.destinations.reserve([survey.source for survey in surveys])
        folders = defaultdict(list)
        for survey in surveys:
            folders[survey.source.path.parent].append(survey)
        results = {}
        for neighbours in folders.values():
            ready = [found for survey in neighbours for found in survey.layers if found.result.status == READY]
            target, doubts = self._target(ready)
            for survey in neighbours:
                layers = [self._aimed(found, survey.source, target, doubts) for found in survey.layers]
                results[survey.source.label] = self._placed(survey, layers, target)
        return results

    def _target(self, ready: list[Found]) -> tuple[System | None, list[str]]:
        if self.settings.target or not ready or not ready[0].reading:
            return self.settings.target, []
        if ready[0].reading.system is LOCAL:
            return LOCAL, []  # there is no model, and it will be refused for that
        return guess_zone([found.extent for found in ready if found.extent], ready[0].reading.system)

    def _aimed(self, found: Found, source: Source, target: System | None, doubts: list[str]) -> Found:
        result, reading, _ = found
        if result.status != READY or not reading or not target:
            return found
        with contained() as causes:
            model = self.settings.model(reading.system, target)
            steps = tuple(Conversion(reading, model).steps)
        if causes:
            return Found(replace(result, status=REFUSED, reason=causes[0]))
        if reading == Reading(target) and not model.fits:
            return Found(
                replace(result, status=SKIPPED, reason=f"it is already in {target}, so there is nothing to do.")
            )
        warnings, basis = (
            (*result.warnings, *(doubts or far_from_strip(found.extent, target))),
            Basis(source.files, model),
        )
        return Found(replace(result, target_system=target.name, steps=steps, warnings=warnings, _basis=basis), reading)

    def _placed(self, survey: Survey, layers: list[Found], target: System | None) -> list[LayerResult]:
        results = {found.result.layer: found.result for found in layers}
        ready = {
            str(found.result.layer): found.reading for found in layers if found.result.status == READY and found.reading
        }

        def update(names: Iterable[str], **changes: object) -> None:
            results.update({name: replace(results[name], **changes) for name in names})  # type: ignore[arg-type]

        culprit = next((result.layer for result in results.values() if result.status == REFUSED), None)
        if culprit:
            update(
                ready,
                status=REFUSED,
                reason=f"the file is converted whole or not at all, and layer {culprit} is refused.",
            )
        if culprit or not ready or not target or not self.destinations:
            return list(results.values())

        kind = self.destinations.format_for(survey.source)
        with contained() as causes:
            for path, names in self.destinations.assign(survey, list(ready)).items():
                update(names, output=path)
                with contained() as obstacles:
                    if self._is_done(path, kind, survey.source):
                        update(names, status=SKIPPED, reason=f"{path} already exists.")
                    else:
                        chosen = [(results[name], ready[name]) for name in names]
                        self.tasks.append(Task(survey.source, path.absolute(), kind, chosen, target, self.settings))
                if obstacles:
                    update(names, status=REFUSED, reason=obstacles[0], output=None)
        if causes:
            update(ready, status=REFUSED, reason=causes[0])
        copied = kind is catalog.GPKG is survey.source.kind
        fate = "is left as it is" if copied else "is not in the output"
        others = [f"layer {r.layer} {fate}: {r.reason}" for r in (f.result for f in layers) if r.status == SKIPPED]
        first = next(iter(ready))
        update([first], warnings=(*results[first].warnings, *others))
        return list(results.values())

    def _is_done(self, path: Path, kind: Format, source: Source) -> bool:
        """Raises if the path may not be written."""
        staging.recover(path)
        own = source.open()
        carried = [beside(path, end) for end in own.PARTS if isinstance(own, kind.reader) and own.companion(end)]
        present = [file for file in (path, *kind.companions_of(path), *carried) if file.exists()]
        if any(staging.identity(file) in self.protected for file in (path, *present)):
            raise Error(
                f"the output {path} would replace an input, and sources are never changed. Choose another output."
            )
        if self.skip_existing and path.is_file():
            return True
        staging.require_free(path, overwrite=True)
        if present and not self.overwrite:
            keep = ", or --skip-existing to keep it" * (present[0] == path)
            raise Error(f"{present[0]} already exists. Use --overwrite to replace it{keep}.")
        return False
