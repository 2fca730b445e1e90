"""The marks by which files name their encoding, against GDAL and Python's codecs."""

import json

import pyogrio
import pytest

import pl1965

from support import EAST, NORTH, OFFICIAL, gap, shp

POLISH = "Zażółć gęślą jaźń, ZAŻÓŁĆ GĘŚLĄ JAŹŃ"
# With no Polish letter to go by, a guess takes these bytes for CP1250 ...
GUESSED_AS_WINDOWS = b"a\xe1b"
# ... and these for CP852. So only a mark that is believed makes another code page of them.
GUESSED_AS_DOS = b"a\xbe\xe4b"


def misleading(codec):
    return GUESSED_AS_DOS if codec == "cp1250" else GUESSED_AS_WINDOWS


def shapefile(path, text, language_driver=0):
    placeholder = "?" * len(text)
    shp.points(path, [("NAME", "C", len(text), 0)], [[placeholder]])
    table = bytearray(path.with_suffix(".dbf").read_bytes().replace(placeholder.encode(), text))
    table[29] = language_driver
    path.with_suffix(".dbf").write_bytes(table)
    return path


def translated_text(source, out):
    (result,) = pl1965.convert(source, out, format="geojson", source="1965/4", overwrite=True)
    (feature,) = json.loads(result.output.read_text(encoding="utf-8"))["features"]
    return feature["properties"]["NAME"]


def test_every_language_driver_that_gdal_takes_for_central_european(tmp_path, out):
    compared = []
    for byte in range(256):
        for codec in ("cp852", "cp1250"):
            source = shapefile(tmp_path / "map.shp", POLISH.encode(codec), byte)
            if pyogrio.raw.read(source)[3][0][0] == POLISH:
                text = misleading(codec)
                assert translated_text(shapefile(source, text, byte), out) == text.decode(codec), hex(byte)
                compared.append(byte)
    assert len(compared) >= 7


@pytest.mark.parametrize("byte", [0x00, 0x01, 0x02, 0x03, 0x57, 0x58])
@pytest.mark.parametrize("codec", ["cp1250", "iso8859-2", "cp852", "utf-8"])
def test_polish_under_a_western_language_driver_is_recognised(tmp_path, out, byte, codec):
    assert translated_text(shapefile(tmp_path / "map.shp", POLISH.encode(codec), byte), out) == POLISH


def test_mazovia_is_refused(tmp_path, out):
    """0x69 is MAZOVIA_MS_DOS in JavaDBF's table of language drivers (com.linuxense.javadbf.LanguageDriver)."""
    with pytest.raises(pl1965.Error, match="Mazovia"):
        translated_text(shapefile(tmp_path / "map.shp", GUESSED_AS_DOS, 0x69), out)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *((name, "cp1250") for name in ("1250", "CP1250", "ANSI 1250", "windows-1250")),
        *((name, "cp852") for name in ("852", "OEM 852")),
        *((name, "iso8859-2") for name in ("88592", "8859-2", "ISO-8859-2")),
        *((name, "utf-8") for name in ("UTF-8", "65001")),
    ],
)
def test_the_spellings_of_a_cpg_outrank_the_language_driver(tmp_path, out, name, codec):
    source = shapefile(tmp_path / "map.shp", POLISH.encode(codec), 0x64 if codec == "cp1250" else 0xC8)
    source.with_suffix(".cpg").write_text(name, encoding="ascii")
    assert translated_text(source, out) == POLISH


@pytest.mark.parametrize("name", ["1252", "88591", "ASCII"])
def test_a_western_cpg_is_not_believed(tmp_path, out, name):
    source = shapefile(tmp_path / "map.shp", POLISH.encode("cp1250"))
    source.with_suffix(".cpg").write_text(name, encoding="ascii")
    assert translated_text(source, out) == POLISH


@pytest.mark.parametrize(
    ("charset", "codec", "text"),
    [
        ("WindowsLatin2", "cp1250", GUESSED_AS_DOS),
        ("CodePage852", "cp852", GUESSED_AS_WINDOWS),
        ("ISO8859_2", "iso8859-2", GUESSED_AS_DOS),
        ("UTF-8", "utf-8", "ÓŁ".encode("cp1250")),
    ],
)
def test_mapinfo_charsets_are_read_as_gdal_reads_them(tmp_path, out, charset, codec, text):
    source = tmp_path / "map.mif"
    header = f'Version 300\nCharset "{charset}"\nColumns 1\n  NAME Char(20)\nData\nPoint {EAST} {NORTH}\n'
    source.write_text(header, encoding="ascii")
    source.with_suffix(".mid").write_bytes(b'"' + text + b'"\n')
    assert translated_text(source, out) == pyogrio.raw.read(source)[3][0][0] == text.decode(codec)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_byte_order_marks(tmp_path, out, codec):
    source = tmp_path / "points.txt"
    source.write_bytes(f"\ufeffŻ1 {NORTH:.3f} {EAST:.3f}\n".encode(codec))
    (result,) = pl1965.convert(source, out)
    name, northing, easting = result.output.read_bytes().decode(codec).split()
    assert name == "\ufeffŻ1"
    assert gap((float(easting), float(northing)), OFFICIAL.transform(EAST, NORTH)) < 0.001
