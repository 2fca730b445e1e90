"""What each group code of each entity means, against what ezdxf does when it moves that entity."""

import ezdxf
import numpy as np
import pytest
from ezdxf.lldxf.tagwriter import TagCollector
from ezdxf.math import Matrix44

import pl1965

from support import EAST, NORTH, OFFICIAL
from support.dxf import at, saved

ALONG = (0.6, 0.8, 0)


def similarity():
    """The conversion near the test's place, as a scale, a turn and a shift."""
    easting, northing = OFFICIAL.transform([EAST, EAST + 50], [NORTH, NORTH])
    factor = complex(easting[1] - easting[0], northing[1] - northing[0]) / 50
    return Matrix44.chain(
        Matrix44.translate(-EAST, -NORTH, 0),
        Matrix44.scale(abs(factor), abs(factor), 1),
        Matrix44.z_rotate(np.angle(factor)),
        Matrix44.translate(easting[0], northing[0], 0),
    )


def underlay(space, kind):
    definition = space.doc.add_underlay_def(f"plan.{kind}", kind)
    return space.add_underlay(definition, at(1, 2), rotation=20)


def spline(space):
    entity = space.add_spline([at(0, 0), at(5, 9), at(12, 3)])
    entity.dxf.start_tangent, entity.dxf.end_tangent = ALONG, (0, 1, 0)
    return entity


def polygon(space):
    entity = space.add_mpolygon()
    entity.paths.add_polyline_path([at(0, 0).vec2, at(9, 0).vec2, at(9, 9).vec2])
    return entity


def spline_edge(space):
    hatch = space.add_hatch()
    hatch.paths.add_edge_path().add_spline(control_points=[at(x, x * x).vec2 for x in (0, 1, 2, 0)])
    return hatch


def dimension(space):
    points = ["defpoint", "text_midpoint", "defpoint2", "defpoint3", "defpoint4", "defpoint5"]
    return space.new_entity("DIMENSION", {"dimtype": 2} | {name: at(k, 1) for k, name in enumerate(points)})


# For each entity: how it is drawn, and the codes that place it. A point goes by the code of its x.
ENTITIES = {
    "XLINE": (lambda space: space.add_xline(at(1, 2), ALONG), {10, 11}),
    "ATTDEF": (lambda space: space.add_attdef("NR", at(1, 2), rotation=20), {10, 50}),
    "TOLERANCE": (lambda space: space.new_entity("TOLERANCE", {"insert": at(1, 2), "x_axis_vector": ALONG}), {10, 11}),
    "LIGHT": (lambda space: space.new_entity("LIGHT", {"location": at(1, 2), "target": at(5, 6)}), {10, 11}),
    "SPLINE": (spline, {11, 12, 13}),
    "MLINE": (lambda space: space.add_mline([at(0, 0), at(10, 0), at(10, 10)]), {10, 11, 12, 13}),
    "LEADER": (
        lambda space: space.add_leader([at(0, 0), at(4, 4)], dxfattribs={"horizontal_direction": ALONG}),
        {10, 211},
    ),
    "IMAGE": (
        lambda space: space.add_image(space.doc.add_image_def("a.png", (1, 1)), at(1, 2), (90, 60)),
        {10, 11, 12},
    ),
    "WIPEOUT": (lambda space: space.add_wipeout([at(0, 0), at(80, 50)]), {10, 11, 12}),
    "DIMENSION": (dimension, {10, 11, 13, 14, 15, 16}),
    "MPOLYGON": (polygon, {10}),
    "HATCH": (spline_edge, {10}),
    **{kind: (lambda space, kind=kind: underlay(space, kind), {10, 50}) for kind in ("pdf", "dwf", "dgn")},
}


def numbers(entity, codes):
    collector = TagCollector()
    entity.export_dxf(collector)
    wanted = codes | {code + 10 for code in codes - {50}}
    return [(tag.code, tag.value) for tag in collector.tags if tag.code in wanted]


@pytest.mark.parametrize("kind", ENTITIES)
def test_an_entity_moves_as_ezdxf_moves_it(tmp_path, out, kind):
    draw, codes = ENTITIES[kind]
    document = ezdxf.new("R2018")
    draw(document.modelspace())
    source = saved(document, tmp_path / "map.dxf")
    (result,) = pl1965.convert(source, out, source="1965/4", to="2000/6")
    (original,), (converted,) = (ezdxf.readfile(path).modelspace() for path in (source, result.output))
    expected = numbers(original.transform(similarity()), codes)
    assert codes <= {code for code, _ in expected}
    assert numbers(converted, codes) == [(code, pytest.approx(value, rel=0, abs=0.001)) for code, value in expected]
    assert pl1965.check(source, result.output, source="1965/4", to="2000/6")[0].status == "passed"


def test_a_shape_moves_as_a_text_does(tmp_path, out):
    """ezdxf cannot move a SHAPE itself."""
    document = ezdxf.new("R2018")
    document.modelspace().add_shape("BOX", at(1, 2), dxfattribs={"rotation": 20})
    text = document.modelspace().add_text("a", rotation=20, dxfattribs={"insert": at(1, 2)})
    (result,) = pl1965.convert(saved(document, tmp_path / "map.dxf"), out)
    shape, _ = ezdxf.readfile(result.output).modelspace()
    text.transform(similarity())
    assert shape.dxf.insert.distance(text.dxf.insert) < 0.001
    assert shape.dxf.rotation == pytest.approx(text.dxf.rotation, abs=0.001)
