"""The check of a whole file as tables. It serves every translation, and the formats that do not check themselves."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace

from ....errors import Error, contained
from ....formats.dataset import Dataset
from ....formats.format import Format
from ....formats.layer import Layer
from ....messages import Message, listing
from ..geometry.comparison import Leeway
from ..witness import FormulaWitness
from . import database_rest
from .companions import companion_faults, same_bytes
from .compared_file import ComparedFile
from .layer import LayerComparison

_MOST_TABLES_NAMED = 50


@dataclass
class TableCheck:
    """The comparison of a source with one output."""

    old: Dataset
    new: Dataset
    old_format: Format
    new_format: Format
    old_layers: Mapping[str, Layer]  # all the source's, by name
    written_as: Mapping[str, Layer]  # the output's layer for each of the source's that has one

    def run(self, witnesses: Mapping[str, FormulaWitness], converted: list[str]) -> list[Message]:
        """Report each layer to its witness, and return what is wrong with the rest of the file.

        `converted` names all the layers that were moved, including any that have failed already and have no witness.
        """
        if not self.new_format.driver:
            raise Error(Message("check.other_format"))
        leeway = Leeway(self.new_format.driver, self.old_format == self.new_format and self.new_format.rewritten)
        old, new = self.old, self.new
        if leeway.rewritten and not any(witness.rotations for witness in witnesses.values()):
            # The text must be the same bytes, whatever they mean, and Latin-1 can decode any.
            old, new = (replace(dataset, encoding="latin-1") for dataset in (old, new))
        with old.for_gdal() as old_for_gdal, new.for_gdal() as new_for_gdal, ThreadPoolExecutor(1) as background:
            source = ComparedFile(old, old_for_gdal, self.old_format.storage, False, leeway.rewritten)
            output = ComparedFile(new, new_for_gdal, self.new_format.storage, True, leeway.rewritten)
            damage = background.submit(database_rest.damage, new_for_gdal.path) if output.is_database else None
            for witness in witnesses.values():
                with contained() as causes:
                    self._check_layer(source, output, witness, leeway)
                for cause in causes:
                    witness.fault(cause)
            problems = damage.result() if damage else []
            if not leeway.rewritten:
                problems += self._judge_other_tables(source, output, next(iter(witnesses.values())))
            elif source.is_database:
                problems += database_rest.differences(old_for_gdal.path, new_for_gdal.path, converted)
            return problems

    def _check_layer(self, source: ComparedFile, output: ComparedFile, witness: FormulaWitness, leeway: Leeway) -> None:
        layer, written = self.old_layers[witness.layer], self.written_as[witness.layer]
        same_dbf = leeway.rewritten and source.dbf and same_bytes(self.old, self.new, ".dbf")
        read_dbf = not same_dbf or bool(witness.rotations)  # angles that have not changed may be a fault
        keeps_ids = leeway.rewritten or (leeway.driver.keeps_ids and self.old_format == self.new_format)
        with ExitStack() as cleanup:
            old = source.open(layer, witness.findings, cleanup, read_dbf=read_dbf)
            new = output.open(written, witness.findings, cleanup, read_dbf=read_dbf)
            LayerComparison(layer, old, new, witness, leeway, keeps_ids).run()
        for fault in companion_faults(self.old, self.new, output.storage, rewritten=leeway.rewritten):
            witness.fault(fault)

    def _judge_other_tables(self, source: ComparedFile, output: ComparedFile, witness: FormulaWitness) -> list[Message]:
        """After a translation, note a database's tables that were left behind, and return a fault for any added."""
        if source.is_database and (left := database_rest.other_tables(source.for_gdal.path, self.old_layers)):
            witness.note(Message("check.tables_left", names=listing(left, _MOST_TABLES_NAMED)))
        expected = {layer.name for layer in self.written_as.values()} | set(self.old_layers)
        if output.is_database and (added := database_rest.other_tables(output.for_gdal.path, expected)):
            return [Message("check.objects_added", names=listing(added))]
        return []
