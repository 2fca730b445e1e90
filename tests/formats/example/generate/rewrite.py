"""The copy of a Generate file, with new coordinates and turned angles."""

from pathlib import Path

import numpy as np

from pl1965.formats.angles import AngleColumn
from pl1965.formats.layer import Unit
from pl1965.formats.mover import Mover
from pl1965.formats.text.attributes import turn_angles
from pl1965.formats.text.chunks import map_chunks
from pl1965.formats.text.edits import Edits
from pl1965.formats.text.precision import decimals_to_write
from pl1965.messages import Message

from .scan import Chunk, chunks
from .survey import Survey


def rewrite(source: Path, output: Path, survey: Survey, mover: Mover) -> list[Message]:
    """Write the copy, and return its warnings."""
    decimals = decimals_to_write(mover, survey.decimals)

    def rewrite_chunk(chunk: Chunk) -> memoryview:
        edits = Edits(chunk.buffer)
        easting, northing, stayed = mover.move(chunk.easting, chunk.northing, chunk.starts, chunk.ids)
        moved = ~np.repeat(stayed, np.diff(chunk.starts))  # for each vertex
        edits.numbers(*chunk.easting_spans[:, moved], easting[moved], decimals)
        edits.numbers(*chunk.northing_spans[:, moved], northing[moved], decimals)
        for rotation in mover.rotations:  # ANGLE, if --rotate names it
            first_vertices = chunk.starts[:-1][~stayed]
            turn = mover.turn(chunk.easting[first_vertices], chunk.northing[first_vertices])
            column = AngleColumn.of_text(rotation, survey.angles)
            turn_angles(edits, chunk.buffer, tuple(chunk.angle_spans[:, ~stayed]), column, turn)
        return edits.applied()

    with output.open("wb") as file:
        file.writelines(map_chunks(rewrite_chunk, chunks(source)))
    mover.finish(Unit.LINE)
    return []
