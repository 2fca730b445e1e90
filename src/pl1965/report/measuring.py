"""Going through the layers once more, beside their outputs, to measure every vertex and polygon."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..arrays import Floats, Ints, Points
from ..errors import contained
from ..formats.listings import Listings
from ..jobs.check.checking import recheck
from ..jobs.convert.discovery import Discovery
from ..jobs.results import Result
from ..jobs.source_file import SourceFile
from ..local.model import Model
from ..messages import Message
from .deformation import AreaChanges
from .drawing import area_of
from .method import Methods
from .subject import Subject

_SAMPLE_SIDE = 60  # points


@dataclass
class Measures:
    methods: Methods = field(default_factory=Methods)
    areas: dict[str, AreaChanges] = field(default_factory=dict)  # by each layer's place
    doubts: dict[str, Message] = field(default_factory=dict)  # what is wrong with a layer that its job found right

    @classmethod
    def of(cls, subject: Subject) -> "Measures":
        measures = cls()
        for model in map(subject.model.starting_from, subject.model.starts) if subject.model else ():
            method = measures.methods.of(model)
            method.outlines.append(area_of(model).grid(_SAMPLE_SIDE).ravel())
            method.measure(method.outline)
        by_archive: dict[Path | None, dict[object, list[Result]]] = defaultdict(lambda: defaultdict(list))
        for result in subject.done:
            source = result.basis.source
            by_archive[source.archive if source else None][source, result.output].append(result)
        listings = Listings()
        for archive, files in by_archive.items():
            with _unpacked(archive) as members:
                for layers in files.values():
                    measures._add_file(layers, members, listings)
        return measures

    def _add_file(self, layers: list[Result], members: Sequence[SourceFile], listings: Listings) -> None:
        basis, output = layers[0].basis, layers[0].output
        observer = _Observer(self, {str(result.layer): result.place for result in layers})
        faults: dict[str | None, Message | None] = {}
        with contained() as causes:
            assert basis.source and basis.settings and basis.model and output
            source = _among(members, basis.source)
            again = recheck(source, basis.settings, output, list(observer.places), basis.model.end, observer, listings)
            faults = {result.layer: result.reason if result.is_bad else None for result in again}
        for result in layers:
            model, outline = result.basis.model, result.basis.outline
            assert model and outline is not None
            method, seen = self.methods.of(model), result.layer in observer.seen
            method.outlines.append(outline)
            if not seen:
                method.measure(outline, result.place)
            fault = causes[0] if causes else faults.get(result.layer, Message("report.source_gone"))
            if fault and not result.is_bad:
                self.doubts[result.place] = fault
            if fault or (len(outline) and not seen):
                method.incomplete.append(result.place)


@dataclass
class _Observer:
    measures: Measures
    places: dict[str, str]  # of the file's layers, by their names
    seen: set[str] = field(default_factory=set)

    def vertices(self, layer: str, model: Model, points: Points, features: Ints) -> None:
        self.seen.add(layer)
        self.measures.methods.of(model).measure(points, self.places[layer], features)

    def areas(self, layer: str, model: Model, before: Floats, after: Floats, ids: Ints, places: Points) -> None:
        if self.measures.methods.of(model).in_metres:
            changes = self.measures.areas.setdefault(self.places[layer], AreaChanges())
            changes.add(before, after, ids, model.pipeline(places))


@contextmanager
def _unpacked(archive: Path | None) -> Iterator[list[SourceFile]]:
    """What the job unpacked is gone by now."""
    with ExitStack() as cleanup:
        found = Discovery(cleanup).find([archive]) if archive else []
        yield [member for member in found if isinstance(member, SourceFile)]


def _among(members: Sequence[SourceFile], source: SourceFile) -> SourceFile:
    """The same member of its archive, unpacked anew. A file that was never packed is itself."""
    same = (one for one in members if source.path.parts[-len(one.relative.parts) :] == one.relative.parts)
    return max(same, key=lambda one: len(one.relative.parts), default=source)
