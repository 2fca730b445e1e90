"""Make a synthetic cadastre in 1965/4, after the EGiB schema of 2021: python data/make_gml.py FILE

It has some of the parcels and buildings of the shapefiles beside it, with labels. It is like an EGiB file, but
lacks the owners and documents that would make it a valid one.
"""

import math
import sys
from itertools import pairwise
from pathlib import Path

import geopandas
import shapely

PARCELS = 24
SRS = 'srsName="urn:ogc:def:crs:EPSG::2174"'
START = """<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic data -->
<gml:FeatureCollection gml:id="cadastre" xmlns:gml="http://www.opengis.net/gml/3.2"
  xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:egb="ewidencjaGruntowIBudynkow:1.0">
"""


def positions(points):
    return " ".join(f"{northing:.2f} {easting:.2f}" for easting, northing in points)


def point(name, place):
    return f'<gml:Point gml:id="{name}" {SRS}><gml:pos>{positions([place])}</gml:pos></gml:Point>'


def polygon(name, shape):
    ring = f"<gml:LinearRing><gml:posList>{positions(shape.exterior.coords)}</gml:posList></gml:LinearRing>"
    return f'<gml:Polygon gml:id="{name}" {SRS}><gml:exterior>{ring}</gml:exterior></gml:Polygon>'


def properties(**values):
    return "".join(f"\n      <egb:{key}>{value}</egb:{key}>" for key, value in values.items())


def feature(kind, name, content):
    return (
        f'  <gml:featureMember>\n    <egb:{kind} gml:id="{name}">{content}\n    </egb:{kind}>\n  </gml:featureMember>\n'
    )


def label(name, shape, text):
    """In the middle of the shape, along its longest side."""
    corners = [complex(*corner) for corner in shape.exterior.coords]
    side = max((end - start for start, end in pairwise(corners)), key=abs)
    angle = math.atan(side.imag / side.real) % math.tau if side.real else math.pi / 2
    anchor = point(f"{name}.label.geometry", shape.centroid.coords[0])
    inner = properties(tekst=text, geometria=anchor, justyfikacja=5, katObrotu=f"{angle:.5f}")
    content = properties(etykieta=f"<egb:Etykieta>{inner}</egb:Etykieta>")
    return feature(
        "PrezentacjaGraficzna", f"{name}.label", f'{content}\n      <egb:obiektPrzedstawiany xlink:href="#{name}"/>'
    )


def write(path):
    parcels = geopandas.read_file(Path(path).with_name("parcels.shp")).head(PARCELS)
    buildings = geopandas.read_file(Path(path).with_name("buildings.shp"))
    buildings = buildings[buildings.intersects(shapely.union_all(parcels.geometry))]
    members = []
    for number, (text, shape) in enumerate(zip(parcels["numer"], parcels.geometry, strict=True), 1):
        name = f"parcel.{number}"
        content = properties(idDzialki=f"990101_2.0001.{text}", geometria=polygon(f"{name}.geometry", shape))
        area = f'\n      <egb:poleEwidencyjne uom="ha">{shape.area / 10_000:.4f}</egb:poleEwidencyjne>'
        members += feature("EGB_DzialkaEwidencyjna", name, content + area), label(name, shape, text)
    for number, (floors, shape) in enumerate(zip(buildings["pietra"], buildings.geometry, strict=True), 1):
        name = f"building.{number}"
        content = properties(
            idBudynku=f"990101_2.0001.{number}_BUD",
            geometria=polygon(f"{name}.geometry", shape),
            liczbaKondygnacjiNadziemnych=floors,
        )
        members += feature("EGB_Budynek", name, content), label(name, shape, f"m{floors}")
    Path(path).write_text(START + "".join(members) + "</gml:FeatureCollection>\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write(sys.argv[1])
