"""From surveys to tasks: each layer's target, each file's destination, and what is left alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ...errors import Error
from ...files import staging
from ...formats.dataset import beside
from ...formats.format import Format
from ...geodesy.systems import LOCAL, System
from ...layers.finish import Finish
from ...layers.identify import Reading
from ...layers.target_zone import far_from_strip, guess_zone
from ...messages import Message
from ..options import BatchOptions
from ..results import READY, REFUSED, SKIPPED, Basis, LayerResult
from ..settings import Settings
from .destinations import Destinations
from .discovery import Source
from .survey import Found, Survey, contained


class Work(NamedTuple):
    """One layer of a task."""

    name: str
    features: int
    reading: Reading
    finish: Finish


@dataclass(frozen=True)
class Task:
    """One output file to write. It is all that a worker needs."""

    source: Source
    destination: Path  # absolute
    kind: Format
    layers: list[Work]
    target: System
    settings: Settings

    @property
    def features(self) -> int:
        return sum(layer.features for layer in self.layers)

    @property
    def is_rewrite(self) -> bool:
        return self.source.is_rewritten_as(self.kind)


@dataclass
class Planner:
    settings: Settings
    destinations: Destinations | None  # None where nothing is to be written
    batch: BatchOptions = field(default_factory=BatchOptions)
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

    def _target(self, ready: list[Found]) -> tuple[System | None, list[Message]]:
        if self.settings.target or not ready or not ready[0].reading:
            return self.settings.target, []
        if ready[0].reading.system is LOCAL:
            return LOCAL, []  # there is no model, and it will be refused for that
        return guess_zone([found.extent for found in ready if found.extent], ready[0].reading.system)

    def _aimed(self, found: Found, source: Source, target: System | None, doubts: list[Message]) -> Found:
        result, reading = found.result, found.reading
        if result.status != READY or not reading or not target:
            return found
        with contained() as causes:
            conversion = self.settings.conversion(reading, target, found.finish)
            steps = conversion.steps
        if causes:
            return Found(replace(result, status=REFUSED, reason=causes[0]))
        if found.is_already_in(target) and not conversion.model.fits:
            return Found(replace(result, status=SKIPPED, reason=Message("convert.already_there", system=target.label)))
        aimed = replace(
            result,
            target_system=target.name,
            steps=steps,
            warnings=(*result.warnings, *(doubts or far_from_strip(found.extent, target))),
            basis=Basis(source.files, conversion.model, source=source, settings=self.settings),
        )
        return found._replace(result=aimed)

    def _placed(self, survey: Survey, layers: list[Found], target: System | None) -> list[LayerResult]:
        results = {found.result.layer: found.result for found in layers}
        ready = {
            str(result.layer): Work(str(result.layer), result.features or 0, reading, finish)
            for result, reading, _, finish, _ in layers
            if result.status == READY and reading
        }

        def update(names: Iterable[str], **changes: object) -> None:
            results.update({name: replace(results[name], **changes) for name in names})  # type: ignore[arg-type]

        culprit = next((result.layer for result in results.values() if result.status == REFUSED), None)
        if culprit:
            update(ready, status=REFUSED, reason=Message("convert.other_layer_refused", layer=culprit))
        if culprit or not ready or not target or not self.destinations:
            return list(results.values())

        source, kind = survey.source, self.destinations.format_for(survey.source)
        with contained() as causes:
            for path, names in self.destinations.assign(survey, list(ready)).items():
                update(names, output=path)
                with contained() as obstacles:
                    if self._is_done(path, kind, source):
                        update(names, status=SKIPPED, reason=Message("convert.output_kept", path=path))
                    else:
                        chosen = [ready[name] for name in names]
                        self.tasks.append(Task(source, path.absolute(), kind, chosen, target, self.settings))
                if obstacles:
                    update(names, status=REFUSED, reason=obstacles[0], output=None)
        if causes:
            update(ready, status=REFUSED, reason=causes[0])
        fate = "convert.layer_left" if source.is_rewritten_as(kind) else "convert.layer_left_out"
        notes = [Message(fate, layer=r.layer, reason=r.reason) for r, *_ in layers if r.status == SKIPPED]
        if self.destinations.kind not in (None, kind):
            notes.append(Message("convert.format_kept"))
        first = next(iter(ready))
        update([first], warnings=(*results[first].warnings, *notes))
        return list(results.values())

    def _is_done(self, path: Path, kind: Format, source: Source) -> bool:
        """Raises if the path may not be written."""
        staging.recover(path)
        own = source.open()
        carried = [beside(path, end) for end in own.PARTS if source.kind == kind and own.companion(end)]
        present = [file for file in (path, *kind.companions_of(path), *carried) if file.exists()]
        if any(staging.identity(file) in self.protected for file in (path, *present)):
            raise Error(Message("files.would_replace_input", path=path))
        if self.batch.skip_existing and path.is_file():
            return True
        staging.require_free(path, overwrite=True)
        if present and not self.batch.overwrite:
            exists = Message("files.exists", path=present[0])
            raise Error(Message("convert.or_skip_existing", cause=exists) if present[0] == path else exists)
        return False
