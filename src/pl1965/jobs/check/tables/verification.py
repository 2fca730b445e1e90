"""The check of a file whose format does not verify itself."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace

from ....errors import Error, contained
from ....formats.dataset import Dataset, beside
from ....formats.format import Format
from ....formats.layer import Layer
from ....messages import Message, listing
from ..geometry.comparison import Freedom
from ..witness import FormulaWitness
from . import database_rest
from .layer import LayerComparison
from .sides import Side, part, same_bytes

_REWRITTEN = (".shx", ".prj", ".dbf")  # the other companions are carried as they are
_INDEXES = (".qix", ".sbn")


@dataclass
class Verification:
    old: Dataset
    new: Dataset
    kind: Format  # of the output
    same_format: bool
    layers: Mapping[str, Layer]  # all the source's

    def run(
        self, witnesses: Mapping[str, FormulaWitness], written_as: Mapping[str, Layer], converted: list[str]
    ) -> list[Message]:
        """Returns what is wrong with the file as a whole."""
        if not self.kind.driver:
            raise Error(Message("check.other_format"))
        freedom = Freedom(self.kind.driver, self.same_format and self.kind.rewritten)
        old, new = self.old, self.new
        if freedom.copied and not any(witness.rotations for witness in witnesses.values()):
            old, new = (replace(side, encoding="latin-1") for side in (old, new))  # equal bytes need no meaning
        with old.for_gdal() as old_files, new.for_gdal() as new_files, ThreadPoolExecutor(1) as background:
            before = Side(old, old_files, freedom.copied, is_output=False)
            after = Side(new, new_files, freedom.copied, is_output=True)
            damage = background.submit(database_rest.damage, new_files.path) if after.is_database else None
            for name, witness in witnesses.items():
                with contained() as causes:
                    self._layer(before, after, written_as[name], witness, freedom)
                for cause in causes:
                    witness.fault(cause)
            problems = damage.result() if damage else []
            if freedom.copied:
                if before.is_database:
                    problems += database_rest.differences(old_files.path, new_files.path, converted)
                return problems
            if before.is_database and (left := database_rest.other_tables(old_files.path, self.layers)):
                next(iter(witnesses.values())).note(Message("check.tables_left", names=listing(left, 50)))
            names = {layer.name for layer in written_as.values()} | set(self.layers)
            if after.is_database and (added := database_rest.other_tables(new_files.path, names)):
                problems.append(Message("check.objects_added", names=listing(added)))
            return problems

    def _layer(self, before: Side, after: Side, written: Layer, witness: FormulaWitness, freedom: Freedom) -> None:
        layer, findings = self.layers[witness.layer], witness.findings
        same_table = freedom.copied and part(self.old, ".dbf") and same_bytes(self.old, self.new, ".dbf")
        values = not same_table or bool(witness.rotations)
        with ExitStack() as cleanup:
            old = before.table(layer.name, findings, cleanup, layer.computed, values=values)
            new = after.table(written.name, findings, cleanup, written.computed, values=values)
            keeps_ids = freedom.copied or (freedom.driver.keeps_ids and self.same_format)
            LayerComparison(witness, freedom, keeps_ids, not layer.features, layer.computed).run(old, new)
        for fault in self._companion_faults(copied=freedom.copied):
            witness.fault(fault)

    def _companion_faults(self, *, copied: bool) -> Iterator[Message]:
        old, new = self.old, self.new
        indexed = ".shx" in new.PARTS
        if indexed and not new.companion(".shx"):
            yield Message("check.companion_changed", file=beside(new.path, ".shx").name)
        for suffix in _INDEXES if indexed else ():
            if (index := new.companion(suffix)) and same_bytes(old, new, suffix):
                yield Message("check.stale_index", file=index.name)
        for suffix in old.PARTS if copied else ():
            if suffix not in _REWRITTEN and old.companion(suffix) and not same_bytes(old, new, suffix):
                yield Message("check.companion_changed", file=beside(new.path, suffix).name)
