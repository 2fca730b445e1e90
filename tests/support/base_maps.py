"""Small GML and MIF files, and what should become of them."""

import cmath
import re
import warnings

import numpy as np
import pytest

import pl1965

from . import EAST, NORTH, OFFICIAL

URN = "urn:ogc:def:crs:EPSG::2174"
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:E-?\d+)?")
ZONE_4 = 'CoordSys Earth Projection 31, 1001, "m", 16.6722222222, 51.6708333333, 0.9998, 3703000, 5627000'


def moved(east=0.0, north=0.0, through=OFFICIAL):
    """The easting and northing of a place given from EAST and NORTH."""
    return tuple(map(float, through.transform(EAST + east, NORTH + north)))


def turn(east=0.0, north=0.0, through=OFFICIAL):
    """Radians, counter-clockwise, by where a metre to the east and one to the north land."""
    here, ahead, above = (complex(*moved(east + e, north + n, through)) for e, n in ((0, 0), (1, 0), (0, 1)))
    return cmath.phase((ahead - here) + (above - here) / 1j)


def near(expected, tolerance=1e-4):
    return pytest.approx(np.ravel(expected).tolist(), abs=tolerance, rel=0)


def numbers(text):
    return [float(number) for number in NUMBER.findall(text)]


def xy(*places):
    """Northing first, as Polish GML has it."""
    return " ".join(f"{NORTH + north:.2f} {EAST + east:.2f}" for east, north in places)


def point(east=0, north=0, srs=URN):
    name = f' srsName="{srs}"' if srs else ""
    return f"<gml:Point{name}><gml:pos>{xy((east, north))}</gml:pos></gml:Point>"


def feature(content, kind="P", name="p"):
    content = f"<a:g>{content}</a:g>" if re.match("<gml:[A-Z]", content) else content
    return f'<gml:featureMember><a:{kind} gml:id="{name}">{content}</a:{kind}></gml:featureMember>\n'


def collection(*members, encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<gml:FeatureCollection gml:id="c" xmlns:a="urn:a" '
        'xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:xlink="http://www.w3.org/1999/xlink">\n'
        f"{''.join(members)}</gml:FeatureCollection>\n"
    )


def inside(name, text):
    """The numbers in all elements of a name."""
    return numbers(" ".join(re.findall(rf"<(?:\w+:)?{name}\b[^>]*>([^<]*)", text)))


def mif(objects, coordsys=ZONE_4, columns=("nr Char(10)",)):
    """In `objects`, <3 4> is the place 3 m east and 4 m north of EAST and NORTH."""
    objects = re.sub(r"<(\S+) (\S+)>", lambda m: f"{EAST + float(m[1]):.2f} {NORTH + float(m[2]):.2f}", objects)
    listed = "".join(f"  {column}\n" for column in columns)
    start = 'Version 650\nCharset "WindowsLatin2"\nDelimiter ","'
    return f"{start}\n{coordsys}\nColumns {len(columns)}\n{listed}Data\n\n{objects}\n"


def save(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def problems(source, output, /, **options):
    results = pl1965.check(source, output, **options)
    return [problem for result in results if result.status == "failed" for problem in result.problems]


def converted(source, output, encoding="utf-8", /, **options):
    """The output's text and the warnings, once the check has passed."""
    if "model" not in options:
        options.setdefault("to", "2000/6")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pl1965.ConversionWarning)
        results = pl1965.convert(source, output, **options)
        assert problems(source, output, **options) == []
    (path,) = {result.output for result in results if result.status == "converted"}
    return path.read_bytes().decode(encoding), [warning for result in results for warning in result.warnings]


def codes(messages):
    return {message.cause for message in messages}


def refused(source, output, /, **options):
    """The error, having left nothing behind."""
    with pytest.raises(pl1965.Error) as caught:
        pl1965.convert(source, output, **{"to": "2000/6", **options})
    assert not output.exists() and source.name in str(caught.value)
    return caught.value


def mutated(data, rng, words, places=()):
    """Up to three cuts, repeats and replacements."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 3])):
        at, length = rng.choice(places or range(len(data))), rng.choice([0, 1, 1, 2, 12])
        data[at : at + length] = rng.choice([b"", rng.randbytes(1), data[at : at + 30], *rng.sample(words, 4)])
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.05 else data)


def surviving(paths, out):
    """How many files convert. Each passes the check, or else has a clear error and leaves nothing."""
    done = 0
    for path in paths:
        try:
            pl1965.convert(path, out, to="2000/6")
        except pl1965.Error as error:
            assert error.code != "convert.unexpected" and not (out / path.name).exists(), path
        else:
            done += 1
            assert problems(path, out, to="2000/6") == [], path
    return done
