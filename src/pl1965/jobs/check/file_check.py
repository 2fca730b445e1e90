"""The check of one source file against one output."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ...errors import Error, contained
from ...formats import catalog
from ...formats.dataset import Dataset, RewrittenFirst
from ...formats.format import Format
from ...formats.layer import Layer, Sample
from ...formats.listings import Listings
from ...geodesy.systems import ZONES_2000, System
from ...local.inputs.boundary import Boundary, Hold
from ...messages import Message
from ..convert.inspection import InspectedLayer
from ..fit.prg_input import Prg
from ..results import FAILED, Basis, CheckResult, LayerResult
from ..settings import Settings
from ..source_file import SourceFile
from .figures import concluded, unchecked
from .findings import Findings
from .memory import return_free_memory
from .output_system import system_of
from .prg_gauge import PrgGauge
from .second_gdal import second_opinion
from .witness import FormulaWitness, Observer, StillWitness


@dataclass
class FileCheck:
    source: SourceFile
    output: Path
    settings: Settings
    prg: Prg | None = None
    observer: Observer | None = None
    listings: Listings = field(default_factory=Listings)
    asks_fiona: bool = True

    def run(self, layers: Sequence[InspectedLayer]) -> list[CheckResult]:
        """A result for each layer, and one with no layer if something else is wrong with the file."""
        results: dict[str | None, CheckResult] = {}
        witnesses, written_as, problems = {}, {}, []
        for found in layers:
            name = str(found.result.layer)
            with contained() as causes:
                written_as[name] = self._counterpart(name, alone=len(layers) == 1)
                witnesses[name] = self._witness(found, written_as[name])
            results[name] = replace(unchecked(found.result, *causes), output=self.output)
        with contained() as causes:
            problems = self._verify(witnesses, written_as, [str(found.result.layer) for found in layers])
        for name, witness in witnesses.items():
            for cause in causes:
                witness.fault(cause)
            results[name] = self._concluded(results[name], witness, written_as[name])
        if problems:
            whole = LayerResult(source=self.source.label, status=FAILED)
            results[None] = replace(unchecked(whole, *problems), output=self.output)
        return list(results.values())

    @cached_property
    def _kind(self) -> Format:
        same_suffix = self.output.suffix.lower() == self.source.path.suffix.lower()
        return self.source.format if same_suffix else catalog.format_to_read(self.output)

    @cached_property
    def _old(self) -> Dataset:
        return self.source.open(self.settings)

    @cached_property
    def _new(self) -> Dataset:
        settings = self.settings
        return self._kind.reader(
            self.output,
            self.listings.namesakes(self.output),
            encoding=settings.encoding if self.source.is_rewritten_as(self._kind) else None,
            area=settings.local_area,
            systems=(settings.target,) if settings.target else tuple(ZONES_2000.values()),
            columns=settings.columns,
        )

    @cached_property
    def _written(self) -> dict[str, Layer]:
        try:
            return {layer.name: layer for layer in self._new.layers()}
        except Error as error:
            raise Error(Message("check.output_unreadable", why=error.message)) from None

    def _counterpart(self, name: str, *, alone: bool) -> Layer:
        if name in self._written:
            return self._written[name]
        if alone and len(self._written) == 1:
            return next(iter(self._written.values()))
        raise Error(Message("check.no_such_layer"))

    def _target(self, written: Layer, *, keep_outside: bool) -> System:
        if not written.crs and not len(written.sample.points):  # nothing in it to tell by, and nothing to be wrong
            return self.settings.target or ZONES_2000[7]
        try:
            return system_of(written, self.settings.target, named=self._kind.names_crs)
        except Error:
            if not (keep_outside and written.crs):
                raise
        # Every feature may have stayed where it was. The witness judges that, and here only the label counts.
        return system_of(replace(written, sample=Sample.merge([])), self.settings.target, named=self._kind.names_crs)

    def _witness(self, found: InspectedLayer, written: Layer) -> FormulaWitness:
        assert found.reading
        target = self._target(written, keep_outside=found.finish.keep_outside)
        conversion = self.settings.conversion(found.reading, target, found.finish)
        model, gauge = conversion.model, None
        if model.fits:
            model.pipeline.prepare()  # now, so that its peak of memory does not come on top of the readers'
            return_free_memory()
        if self.prg:
            gauge = PrgGauge(Boundary(self.prg.lines_in(model.end, model.correction, model.height), Hold()), model)
        name, findings = str(found.result.layer), Findings(written.unit)
        return FormulaWitness(name, conversion, findings, self._kind.step, gauge, self.observer)

    def _verify(
        self, witnesses: dict[str, FormulaWitness], written_as: dict[str, Layer], converted: list[str]
    ) -> list[Message]:
        """Returns what is wrong with the file, apart from its layers."""
        if not witnesses:
            return []
        if self._kind == self.source.format and self._kind.checks_itself:
            self._old.check(self._new, witnesses)
            return []
        from .tables.verification import Verification  # with pyarrow, which is slow to import

        with ExitStack() as cleanup:
            old = self._old
            if isinstance(old, RewrittenFirst):
                movers = {name: witness.conversion.mover for name, witness in witnesses.items()}
                old, notes = cleanup.enter_context(old.rewritten_copy(movers))
                self._old.check(old, witnesses)
                for note in notes:
                    next(iter(witnesses.values())).note(note)
                witnesses = {name: StillWitness.after(witness) for name, witness in witnesses.items()}
            layers = {layer.name: layer for layer in old.layers()}
            verification = Verification(old, self._new, self._kind, self._kind == self.source.format, layers)
            return verification.run(witnesses, written_as, converted)

    def _concluded(self, result: CheckResult, witness: FormulaWitness, written: Layer) -> CheckResult:
        with contained() as causes:
            if self.asks_fiona and not witness.findings.problems:
                result = replace(result, second_gdal=self._second_gdal(witness, written))
        for cause in causes:
            witness.fault(cause)
        basis = Basis((*self.source.files, *self._new.files), source=self.source, settings=self.settings)
        return concluded(replace(result, basis=basis), witness.findings, witness.model, with_prg=bool(self.prg))

    def _second_gdal(self, witness: FormulaWitness, written: Layer) -> str | None:
        """Its version, if it opened the output."""
        if isinstance(self._old, RewrittenFirst) and self.source.is_rewritten_as(self._kind):
            return None  # GDAL would be shown tables made of the output, and not the output
        by_name = self._kind.many_layers or len(self._written) > 1
        if not (opinion := second_opinion(self._new, self._kind, written, by_name=by_name)) or not opinion.objection:
            return opinion.version if opinion else None
        if self.source.is_rewritten_as(self._kind):
            layer = next(layer for layer in self._old.layers() if layer.name == witness.layer)
            if (of_source := second_opinion(self._old, self._kind, layer, by_name=by_name)) and of_source.objection:
                witness.note(Message("check.second_gdal_neither", cause=opinion.objection))
                return None
        witness.fault(opinion.objection)
        return None
