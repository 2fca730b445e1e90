"""Each tolerance of a GML file's check, from both sides. The outputs are written by hand, with one known error."""

import math

import pytest

import pl1965

from support import EAST, NORTH
from support.base_maps import URN, collection, feature, save
from support.tolerances import (
    HERE,
    assert_fails_only_over,
    checked,
    degrees_turned,
    either_side,
    factor,
    image,
    rounded_turn,
)

THERE = image(HERE)
SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="P" type="P_Type"/>
<complexType name="P_Type"><sequence><element name="kat"><simpleType>
<restriction base="decimal"><fractionDigits value="3"/></restriction>
</simpleType></element></sequence></complexType></schema>"""


def xy(place):
    return f"{place.imag:.12f} {place.real:.12f}"


def point(place):
    return f'<a:g><gml:Point srsName="{URN}"><gml:pos>{xy(place)}</gml:pos></gml:Point></a:g>'


def angle(value, decimals=6):
    return f"<a:kat>{value:.{decimals}f}</a:kat>"


def bounds(low, high):
    corners = f"<gml:lowerCorner>{xy(low)}</gml:lowerCorner><gml:upperCorner>{xy(high)}</gml:upperCorner>"
    return f'<gml:boundedBy><gml:Envelope srsName="{URN}">{corners}</gml:Envelope></gml:boundedBy>'


def arc(centre, radius, start):
    return feature(
        f'<gml:Curve srsName="{URN}"><gml:segments><gml:ArcByCenterPoint><gml:pos>{xy(centre)}</gml:pos>'
        f'<gml:radius uom="m">{radius:.9f}</gml:radius><gml:startAngle uom="deg">{start:.6f}</gml:startAngle>'
        f'<gml:endAngle uom="deg">{start + 90:.6f}</gml:endAngle></gml:ArcByCenterPoint></gml:segments></gml:Curve>'
    )


@pytest.fixture
def check(tmp_path):
    def compared(old, new, epsg="2177", **options):
        output = save(tmp_path / "new.gml", collection(new).replace("::2174", f"::{epsg}"))
        return checked(save(tmp_path / "old.gml", collection(old)), output, **options)

    return compared


@either_side
def test_a_vertex(check, share):
    result = check(feature(point(HERE)), feature(point(THERE + 0.0001 + share * 0.00005)))
    assert_fails_only_over(share, "check.misplaced", result)


@either_side
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({}, 0.0002), ({"decimals": 2}, 0.0002 + 0.01), ({"to": "GRS80", "epsg": "4258"}, 2e-9)],
    ids=["metres", "rounded", "degrees"],
)
@pytest.mark.parametrize("of_all", [False, True], ids=["a feature's lower corner", "the file's upper corner"])
def test_an_envelope(check, share, options, tolerance, of_all):
    there = complex(*pl1965.Transformer("1965/4", options.get("to", "2000/6")).transform(EAST, NORTH))
    if of_all:
        old = bounds(HERE, HERE) + feature(point(HERE))
        new = bounds(there, there + 1j * share * tolerance) + feature(point(there))
    else:
        old = feature(bounds(HERE, HERE) + point(HERE))
        new = feature(bounds(there - share * tolerance, there) + point(there))
    assert_fails_only_over(share, "gml.wrong_extent" if of_all else "gml.wrong_envelope", check(old, new, **options))


@either_side
@pytest.mark.parametrize(("metres", "radians"), [(0.0002, 0), (0, 1e-5)], ids=["radius", "angles"])
def test_an_arc(check, share, metres, radians):
    new = arc(THERE, 50 * abs(factor()) + share * metres, 10.123456 + degrees_turned() + math.degrees(share * radians))
    assert_fails_only_over(share, "gml.wrong_angle", check(arc(HERE, 50, 10.123456), new))


@either_side
@pytest.mark.parametrize(
    ("schema", "decimals", "half_step"), [("", 6, 0), (SCHEMA, 3, 0.0005)], ids=["any", "declared"]
)
def test_an_angle(check, tmp_path, share, schema, decimals, half_step):
    for name in ("old.xsd", "new.xsd") if schema else ():
        save(tmp_path / name, schema)
    place, turn = rounded_turn(share * (half_step + math.degrees(1e-6)), decimals)
    old = feature(point(place) + angle(10.123456, decimals))
    new = feature(point(image(place)) + angle(10.123456 + turn, decimals))
    assert_fails_only_over(share, "gml.wrong_angle", check(old, new, rotate="kat:deg:ccw"))


@either_side
def test_the_angle_of_a_feature_without_a_position(check, share):
    turned = 10.123456 + degrees_turned() + math.degrees(share * 0.003)
    old = feature(point(HERE)) + feature(angle(10.123456), name="q")
    new = feature(point(THERE)) + feature(angle(turned), name="q")
    assert_fails_only_over(share, "gml.wrong_angle", check(old, new, rotate="kat:deg:ccw"))
