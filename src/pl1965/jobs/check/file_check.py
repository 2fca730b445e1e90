"""The check of one source file against one output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import Error
from ...formats.dataset import Dataset
from ...formats.format import Format
from ...formats.layer import Layer
from ...local.boundary import Boundary, Hold
from ...messages import Message
from ..convert.survey import Found, contained
from ..fit.prg_input import Prg
from ..results import FAILED, Basis, CheckResult
from ..settings import Settings
from .figures import concluded
from .findings import Findings
from .output_system import system_of
from .prg_gauge import PrgGauge
from .witness import FormulaWitness


@dataclass
class FileCheck:
    old: Dataset
    new: Dataset
    kind: Format  # of the output
    settings: Settings
    prg: Prg | None

    def run(self, layers: Sequence[tuple[Found, CheckResult]]) -> list[CheckResult]:
        """Fill in results that so far only name their layers."""
        written = {layer.name: layer for layer in self.new.layers()}
        results, witnesses = {}, {}
        for found, result in layers:
            name = str(result.layer)
            results[name] = replace(result, output=self.new.path, basis=Basis((*result.basis.files, *self.new.files)))
            with contained() as causes:
                alone = len(written) == 1 and len(layers) == 1
                if not (layer := next(iter(written.values())) if alone else written.get(name)):
                    raise Error(Message("check.no_such_layer"))
                witnesses[name] = self._witness(found, layer)
            if causes:
                results[name] = replace(results[name], status=FAILED, reason=causes[0], problems=tuple(causes))
        with contained() as causes:
            if witnesses:
                self.old.verify(self.new, witnesses)
        for name, witness in witnesses.items():
            for cause in causes:
                witness.fault(cause)
            results[name] = concluded(
                results[name], witness.findings, witness.conversion.model, with_prg=bool(self.prg)
            )
        return list(results.values())

    def _witness(self, found: Found, written: Layer) -> FormulaWitness:
        assert found.reading
        target = system_of(written, self.settings.target, named=self.kind.names_crs and len(written.sample.points) > 0)
        conversion = self.settings.conversion(found.reading, target, found.finish)
        model, gauge = conversion.model, None
        if self.prg:
            gauge = PrgGauge(Boundary(self.prg.lines_in(model.end, model.correction, model.height), Hold()), model)
        return FormulaWitness(conversion, Findings(written.unit), self.kind.step, gauge)
