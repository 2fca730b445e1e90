"""The figures of TRANSPOL and GEONET."""

import numpy as np
import pytest

import pl1965
from pl1965 import Transformer
from pl1965.geodesy.systems import find_system

from support import gap, reference

TOLERANCE = 0.00002
GEONET = reference("geonet_1965_2000")
GEODETIC = reference("geonet_geodetic_1992")


def degrees(row, prefix):
    return [row[f"{prefix}_{a}_d"] + row[f"{prefix}_{a}_m"] / 60 + row[f"{prefix}_{a}_s"] / 3600 for a in "LB"]


def metres_between(one, other):
    return (
        gap([one[0] * np.cos(np.radians(one[1])), one[1]], [other[0] * np.cos(np.radians(one[1])), other[1]]) * 111_300
    )


def test_constants_of_zone_1():
    projection = find_system("1965/1").projection
    assert projection.radius == pytest.approx(6382390.164984, abs=1e-6)
    assert projection.arc == pytest.approx(5610467.577042, abs=1e-6)


@pytest.mark.parametrize("row", reference("transpol_projection"))
def test_transpol(row):
    transformer = Transformer("Krasovsky", f"1965/{row['zone']:.0f}", correction="none")
    easting, northing = transformer.transform(row["L_krasovsky"], row["B_krasovsky"])
    if row["zone"] == 4:  # this one easting was published with four decimals, not five
        easting = round(easting, 4)
    assert gap((easting, northing), (row["y65_math"], row["x65_math"])) < TOLERANCE


@pytest.mark.parametrize("row", GEONET)
@pytest.mark.parametrize(("kind", "correction"), [("math", "none"), ("emp", "global")])
def test_geonet_both_ways(row, kind, correction):
    transformer = Transformer(f"1965/{row['zone1965']:.0f}", f"2000/{row['zone2000']:.0f}", correction, row["kra_h"])
    old, new = (row[f"y65_{kind}"], row[f"x65_{kind}"]), (row["y2000"], row["x2000"])
    # GEONET's archival values were made with a separately fitted reverse polynomial.
    tolerance = TOLERANCE if kind == "math" else 0.0015 if row["zone1965"] == 4 else 0.00025
    assert gap(transformer.transform(*old), new) < tolerance
    assert gap(transformer.inverse.transform(*new), old) < tolerance


def test_between_1965_zones_archival_at_both_ends():
    rows = {row["zone1965"]: (row["y65_emp"], row["x65_emp"]) for row in GEONET if row["nr"] == 40}
    assert gap(Transformer("1965/1", "1965/5").transform(*rows[1]), rows[5]) < 2 * 0.00025


def test_between_2000_zones():
    six, seven = ((row["y2000"], row["x2000"]) for row in GEONET if row["nr"] == 70)
    assert gap(Transformer("2000/6", "2000/7").transform(*six), seven) < TOLERANCE


@pytest.mark.parametrize("row", GEODETIC)
def test_degrees_and_1992(row):
    grs, krasovsky = degrees(row, "grs"), degrees(row, "kra")
    shift = Transformer("Krasovsky", "GRS80", height=row["kra_h"])
    assert metres_between(shift.transform(*krasovsky), grs) < TOLERANCE
    assert metres_between(shift.inverse.transform(*grs), krasovsky) < TOLERANCE
    assert gap(Transformer("GRS80", "1992").transform(*grs), (row["y1992"], row["x1992"])) < TOLERANCE


@pytest.mark.parametrize("row", GEODETIC)
@pytest.mark.parametrize(("name", "prefix"), [("GRS80", "grs"), ("Krasovsky", "kra")])
def test_geocentric(row, name, prefix):
    xyz = [row[f"{prefix}_{axis}"] for axis in "XYZ"]
    # From GRS80, where the points are exact; Krasovsky heights are published to 0.1 mm only.
    assert (
        np.linalg.norm(np.subtract(pl1965.to_geocentric(*degrees(row, "grs"), row["grs_h"], target=name), xyz))
        < TOLERANCE
    )
    *place, height = pl1965.from_geocentric(*xyz, source=name, target="GRS80")
    assert metres_between(place, degrees(row, "grs")) < TOLERANCE
    assert height == pytest.approx(row["grs_h"], abs=TOLERANCE)


FACTORS = (
    [
        (f"1965/{r['zone1965']:.0f}", r["y_math"], r["x_math"], r["dist_cm_km"], r["conv_grad"])
        for r in reference("geonet_1965_factors")
    ]
    + [
        (f"2000/{r['zone2000']:.0f}", r["y2000"], r["x2000"], r["dist_cm_km"], r["conv_grad"])
        for r in reference("geonet_2000_factors")
    ]
    + [("1992", r["y1992"], r["x1992"], r["dist1992_cm_km"], r["conv1992_grad"]) for r in GEODETIC]
)


@pytest.mark.parametrize(("system", "easting", "northing", "distortion", "convergence"), FACTORS)
def test_distortion_and_convergence(system, easting, northing, distortion, convergence):
    assert pl1965.distortion(system, easting, northing) == pytest.approx(distortion, abs=0.001)
    assert pl1965.convergence(system, easting, northing) == pytest.approx(convergence, abs=0.000001)
