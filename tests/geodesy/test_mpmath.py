"""The formulas against the definitions at 30 digits. No series is used: Gauss-Krüger is the meridian
arc, continued to complex latitudes. Constants are typed here again, from the same sources.
"""

import csv

import numpy as np
import pytest
from mpmath import mp, mpc, mpf

from pl1965.geodesy.chain import chain
from pl1965.geodesy.systems import find_system

from support import MICRON, ROOT

mp.dps = 30
KRASOVSKY, GRS80 = (mpf(6378245), 1 / mpf("298.3")), (mpf(6378137), 1 / mpf("298.257222101"))
T = mp.matrix(["-33.4297", "146.5746", "76.2865"])
D = (
    mp.matrix(
        [
            ["-0.84078048", "-4.08959962", "-0.25614575"],
            ["4.08960007", "-0.84078196", "1.73888389"],
            ["0.25613864", "-1.73888494", "-0.84077363"],
        ]
    )
    / 10**6
)


def angle(degrees, minutes=0, seconds=0):
    return mp.radians(degrees + mpf(minutes) / 60 + mpf(seconds) / 3600)


SYSTEMS = {
    "1965/1": (KRASOVSKY, angle(50, 37, 30), angle(21, 5), "0.9998", mpc(5467000, 4637000)),
    "1965/2": (KRASOVSKY, angle(53, 0, 7), angle(21, 30, 10), "0.9998", mpc(5806000, 4603000)),
    "1965/3": (KRASOVSKY, angle(53, 35), angle(17, 0, 30), "0.9998", mpc(5999000, 3501000)),
    "1965/4": (KRASOVSKY, angle(51, 40, 15), angle(16, 40, 20), "0.9998", mpc(5627000, 3703000)),
    "1965/5": (KRASOVSKY, None, angle(18, 57, 30), "0.999983", mpc(-4700000, 237000)),
    "GUGiK-80": (KRASOVSKY, angle(52, 10), angle(19, 10), "0.9997142857", mpc(500000, 500000)),
    "1992": (GRS80, None, angle(19), "0.9993", mpc(-5300000, 500000)),
    **{f"2000/{c}": (GRS80, None, angle(3 * c), "0.999923", mpc(0, c * 10**6 + 500000)) for c in range(5, 9)},
}


def project(name, latitude, longitude):
    (a, f), centre, meridian, scale, origin = SYSTEMS[name]
    e2 = f * (2 - f)

    def isometric(b):
        return mp.atanh(mp.sin(b)) - mp.sqrt(e2) * mp.atanh(mp.sqrt(e2) * mp.sin(b))

    def arc(b):
        return a * (1 - e2) * mp.quad(lambda t: (1 - e2 * mp.sin(t) ** 2) ** -1.5, [0, b], method="gauss-legendre")

    wanted = mpc(isometric(latitude), longitude - meridian)
    z = arc(mp.findroot(lambda b: isometric(b) - wanted, mpc(latitude)))
    if centre:
        radius = a * mp.sqrt(1 - e2) / (1 - e2 * mp.sin(centre) ** 2)
        z = 2 * radius * mp.tan((z - arc(centre)) / (2 * radius))
    return mpf(scale) * z + origin


def to_grs80(latitude, longitude, height):
    a, f = KRASOVSKY
    normal = a / mp.sqrt(1 - f * (2 - f) * mp.sin(latitude) ** 2)
    across = (normal + height) * mp.cos(latitude)
    k = mp.matrix(
        [across * mp.cos(longitude), across * mp.sin(longitude), (normal * (1 - f) ** 2 + height) * mp.sin(latitude)]
    )
    x, y, z = (k - T) + D * (k - T)
    a, f = GRS80
    e2 = f * (2 - f)

    def off_the_normal(b):
        return (
            mp.hypot(x, y) * mp.sin(b)
            - z * mp.cos(b)
            - a * e2 * mp.sin(b) * mp.cos(b) / mp.sqrt(1 - e2 * mp.sin(b) ** 2)
        )

    return mp.findroot(off_the_normal, latitude), mp.atan2(y, x)


def archival(zone, mathematical):
    def table(name):
        with (ROOT / "src/pl1965/geodesy/data" / f"global_correction_{name}.csv").open(encoding="utf-8") as file:
            return [
                {key: mpf(value) for key, value in row.items()} for row in csv.DictReader(file) if row["zone"] == zone
            ]

    (frame,), terms, z = table("frames"), table("terms"), mathematical
    for _ in range(4):
        w = (z - mpc(frame["northing_in"], frame["easting_in"])) * frame["scale"]
        total = sum(mpc(term["a"], term["b"]) * w.real ** int(term["i"]) * w.imag ** int(term["j"]) for term in terms)
        z -= mpc(frame["northing_out"], frame["easting_out"]) + total - mathematical
    return z


CASES = [
    ("1965/1", "2000/7", 49.4, 20.1), ("1965/1", "2000/8", 51.9, 23.5), ("1965/2", "2000/7", 52.0, 19.6),
    ("1965/2", "2000/8", 54.1, 23.2), ("1965/3", "2000/5", 53.0, 14.4), ("1965/3", "2000/6", 54.6, 18.4),
    ("1965/4", "2000/5", 52.4, 14.7), ("1965/4", "2000/6", 50.2, 17.9), ("1965/5", "2000/6", 49.6, 18.9),
    ("1965/5", "1992", 51.0, 19.5), ("GUGiK-80", "1992", 49.2, 22.8), ("GUGiK-80", "2000/5", 53.9, 14.3),
]  # fmt: skip


@pytest.mark.parametrize(("source", "target", "latitude", "longitude"), CASES)
@pytest.mark.parametrize(("correction", "height"), [("none", 0), ("global", 350)])
def test_formulas_and_kernel_within_a_micron(source, target, latitude, longitude, correction, height):
    place = mp.radians(latitude), mp.radians(longitude)
    start, end = project(source, *place), project(target, *to_grs80(*place, height))
    if correction == "global" and source.startswith("1965"):
        start = archival(source[-1], start)
    start, end = np.array([complex(start)]), np.array([complex(end)])
    pipeline = chain(find_system(source), find_system(target), correction, height)
    for forward, back in ((pipeline.formula, pipeline.inverse.formula), (pipeline, pipeline.inverse)):
        assert abs(forward(start) - end) < MICRON
        assert abs(back(end) - start) < MICRON
