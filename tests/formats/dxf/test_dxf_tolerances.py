"""Each tolerance of a drawing's check, from both sides. The outputs are written by hand, with one known error."""

import cmath
import math

import pytest

from support.dxf import bare, tags
from support.tolerances import (
    HERE,
    assert_fails_only_over,
    checked,
    degrees_turned,
    either_side,
    factor,
    faults,
    image,
    rounded_turn,
)

THERE, FACTOR, DEGREES = complex(image(HERE)), complex(factor()), float(degrees_turned())
SCALE = abs(FACTOR)
OUTSIDE = 100 + 100j


def xy(place, code=10):
    return tags(code, f"{place.real:.15f}", code + 10, f"{place.imag:.15f}")


def entity(kind, place, *groups):
    return tags(0, kind, 8, 0) + xy(place) + tags(*groups)


def block(content):
    return entity("BLOCK", 0j, 2, "B", 70, 0) + content + tags(0, "ENDBLK")


def stroke(length):
    return block(entity("LINE", 0j) + xy(length, 11))


def insert(place, placing=1 + 0j, stretch=1.0):
    """`placing` is the complex number by which the block is multiplied."""
    size = abs(placing)
    return entity("INSERT", place, 2, "B", 41, size, 42, size * stretch, 50, math.degrees(cmath.phase(placing)))


@pytest.fixture
def check(tmp_path):
    def compared(old, new, blocks="", new_blocks=None, before=("", ""), **options):
        paths = tmp_path / "old.dxf", tmp_path / "new.dxf"
        paths[0].write_text(before[0] + bare(old, blocks), encoding="ascii")
        paths[1].write_text(before[1] + bare(new, new_blocks or blocks), encoding="ascii")
        return checked(*paths, **options)

    return compared


@either_side
@pytest.mark.parametrize(("decimals", "metres"), [(None, 0.0001), (2, 0.0001 + 0.0071)])
def test_an_auxiliary_point(check, share, decimals, metres):
    old = entity("TEXT", HERE, 1, "a", 50, 0) + xy(HERE, 11)
    new = entity("TEXT", THERE, 1, "a", 50, DEGREES) + xy(THERE + share * metres, 11)
    assert_fails_only_over(share, "dxf.position_differs", check(old, new, decimals=decimals))


@either_side
@pytest.mark.parametrize(("decimals", "metres"), [(None, 0.005), (2, 0.005 + 0.0071)])
def test_an_arc(check, share, decimals, metres):
    old = entity("ARC", HERE, 40, 5, 50, 10, 51, 80)
    new = entity("ARC", THERE + share * metres, 40, 5 * SCALE, 50, 10 + DEGREES, 51, 80 + DEGREES)
    assert_fails_only_over(share, "dxf.arc_differs", check(old, new, decimals=decimals))


@either_side
def test_an_arc_is_a_full_circle_and_need_not_turn(check, share):
    angles = 50, 0, 51, 360 - share * 1e-8
    old, new = entity("ARC", HERE, 40, 5, *angles), entity("ARC", THERE, 40, 5 * SCALE, *angles)
    assert_fails_only_over(share, "dxf.arc_differs", check(old, new))


@either_side
@pytest.mark.parametrize("radius", [0.1, 1000])
def test_a_radius(check, share, radius):
    new = entity("CIRCLE", THERE, 40, radius * SCALE + share * (1e-6 + 2e-7 * radius))
    assert_fails_only_over(share, "dxf.size_differs", check(entity("CIRCLE", HERE, 40, radius), new))


@either_side
def test_a_direction(check, share):
    new = entity("TEXT", THERE, 1, "a", 50, DEGREES + math.degrees(share * 1e-6))
    assert_fails_only_over(share, "dxf.angle_differs", check(entity("TEXT", HERE, 1, "a", 50, 0), new))


@either_side
@pytest.mark.parametrize(("code", "length", "tolerance"), [(1012, 50, 50 * 1e-6), (1012, 0, 1e-12), (1013, 0, 1e-12)])
def test_a_vector_in_extended_data(check, share, code, length, tolerance):
    old = entity("POINT", HERE, 1001, "APP") + xy(length, code)
    new = entity("POINT", THERE, 1001, "APP") + xy(length * FACTOR + share * tolerance, code)
    assert_fails_only_over(share, "dxf.angle_differs", check(old, new))


@either_side
@pytest.mark.parametrize(("bulge", "tolerance"), [(0, 1e-8), (1, 1e-5)])
def test_a_bulge(check, share, bulge, tolerance):
    def polyline(start, end, bulge):
        return tags(0, "LWPOLYLINE", 100, "AcDbEntity", 100, "AcDbPolyline", 90, 2) + start + tags(42, bulge) + end

    old = polyline(xy(HERE), xy(HERE + 5), bulge)
    new = polyline(xy(THERE), xy(image(HERE + 5)), bulge + share * tolerance)
    assert_fails_only_over(share, "dxf.text_differs", check(old, new))


@either_side
@pytest.mark.parametrize(
    ("origin", "new_origin", "metres"),
    [(HERE + 9, image(HERE + 9), 0.0001), (HERE + 2e6, THERE + 2e6 * FACTOR / SCALE + 2e-6 * 2e6, 0.005)],
    ids=["in the zone", "outside it, beyond two millionths of its distance"],
)
def test_a_patterns_origin(check, share, origin, new_origin, metres):
    def hatch(corners, origin, degrees):
        offset = cmath.rect(1, math.radians(degrees + 90))
        start = tags(0, "HATCH", 100, "AcDbEntity", 100, "AcDbHatch", 2, "P", 70, 0, 71, 0, 91, 1)
        path = tags(92, 2, 72, 0, 73, 1, 93, 3) + "".join(map(xy, corners)) + tags(97, 0, 75, 0, 76, 1)
        pattern = tags(52, degrees, 41, 1, 77, 0, 78, 1, 53, degrees, 43, origin.real, 44, origin.imag)
        return start + path + pattern + tags(45, offset.real, 46, offset.imag, 79, 0)

    corners = HERE, HERE + 5, HERE + 5j
    old, new = hatch(corners, origin, 0), hatch(map(image, corners), new_origin + share * metres, DEGREES)
    assert_fails_only_over(share, "dxf.pattern_differs", check(old, new))


@either_side
def test_a_small_symbols_size(check, share):
    new = insert(THERE, FACTOR * (1 + share * 0.005 / 2))
    assert_fails_only_over(share, "dxf.size_differs", check(insert(HERE), new, stroke(2)))


@either_side
def test_a_symbol_is_large_from_ten_metres_and_then_not_judged_by_its_angle(check, share):
    result = check(insert(HERE), insert(THERE, FACTOR * cmath.rect(1, 1e-5)), stroke(share * 10))
    assert faults(result) == (set() if share > 1 else {"dxf.angle_differs"})


@either_side
@pytest.mark.parametrize(
    ("length", "decimals", "metres"),
    [(11, None, 0.005 + 11 * 1e-5), (11, 2, 0.005 + 11 * 1e-5 + 0.0071), (1000, None, 0.005 + 1000 * 1e-5)],
)
def test_a_large_symbols_far_end(check, share, length, decimals, metres):
    end = image(HERE + length)
    miss_if_rigid = abs(THERE + length * FACTOR - end)
    new = insert(THERE, (end + miss_if_rigid + share * metres - THERE) / length)
    assert_fails_only_over(share, "dxf.block_differs", check(insert(HERE), new, stroke(length), decimals=decimals))


@either_side
def test_a_far_end_outside_the_zone(check, share):
    new = insert(THERE, FACTOR + share * (0.005 + 2e-7 * 2e6) / 2e6)
    assert_fails_only_over(share, "dxf.block_differs", check(insert(HERE), new, stroke(2e6)))


@either_side
def test_a_bent_symbol_is_warned_of(check, share):
    result = check(insert(HERE), insert(THERE, (image(HERE + 500) + share * 0.005 - THERE) / 500), stroke(500))
    assert not faults(result)
    assert ("dxf.blocks_bent" in {warning.cause for warning in result.warnings}) == (share > 1)


@either_side
def test_a_large_symbols_proportions(check, share):
    new = insert(THERE, FACTOR, stretch=1 + share * 1e-6)
    assert_fails_only_over(share, "dxf.text_differs", check(insert(HERE), new, stroke(20)))


@pytest.mark.parametrize("count", [4, 5, 150])
@pytest.mark.parametrize(("shift", "expected"), [(0, set()), (1, {"check.misplaced"})])
def test_a_converted_block_is_followed_from_its_last_insert(check, count, shift, expected):
    old, new = insert(0j) * count, insert(0j) * (count - 1) + insert(shift)
    assert faults(check(old, new, *(block(entity("POINT", p)) for p in (HERE, THERE)))) == expected


@pytest.mark.parametrize(("count", "expected"), [(100, set()), (101, {"dxf.not_compared"})])
def test_a_converted_block_in_too_many_places_is_not_passed_unseen(check, count, expected):
    places = [HERE + step for step in range(count)]
    old, new = "".join(insert(p - 1) for p in places), "".join(insert(image(p) - 2) for p in places)
    assert faults(check(old, new, block(entity("POINT", 1)), block(entity("POINT", 2)))) == expected


@either_side
@pytest.mark.parametrize(("decimals", "degrees"), [(6, 360e-6), (3, 0.0005 + 360e-6)])
def test_an_attributes_angle(check, share, decimals, degrees):
    def symbol(place, placing, value):
        attribute = entity(
            "ATTRIB", place, 1, f"{value:.{decimals}f}", 2, "KAT", 50, math.degrees(cmath.phase(placing))
        )
        return insert(place, placing) + tags(66, 1) + attribute + tags(0, "SEQEND")

    place, turn = rounded_turn(share * degrees, decimals)
    old, new = symbol(place, 1, 10.123456), symbol(image(place), factor(place), 10.123456 + turn)
    assert_fails_only_over(share, "dxf.angle_differs", check(old, new, stroke(1), rotate="kat:deg:ccw"))


@either_side
def test_a_view(check, share):
    tables = [
        tags(0, "SECTION", 2, "TABLES", 0, "VPORT", 2, "*ACTIVE") + xy(centre, 12) + tags(0, "ENDSEC")
        for centre in (HERE, THERE + share * 0.005)
    ]
    result = check(entity("POINT", HERE), entity("POINT", THERE), before=tables)
    assert_fails_only_over(share, "dxf.view_differs", result)


@either_side
def test_an_entity_that_stayed_outside(check, share):
    old = entity("POINT", HERE) + entity("CIRCLE", OUTSIDE, 40, 1)
    new = entity("POINT", THERE) + entity("CIRCLE", OUTSIDE, 40, 1 + share * 1e-9)
    assert_fails_only_over(share, "dxf.size_differs", check(old, new, outside="keep"))


@either_side
def test_only_a_tilted_circle_may_be_left(check, share):
    circle = entity("CIRCLE", HERE, 40, 1, 210, share * 1e-10, 220, 0, 230, 1)
    result = check(entity("POINT", HERE) + circle, entity("POINT", THERE) + circle, outside="keep")
    assert faults(result) == (set() if share > 1 else {"check.misplaced"})
