"""The headers of an NTv2 file, as Esri's ntv2-file-routines lay them out (NTV2_FILE_OV and NTV2_FILE_SF)."""

import struct

import pyproj
import pytest

from support import cli_json

INTEGER, TEXT, REAL = "<i4x", "8s", "<d"
OVERVIEW = (
    dict.fromkeys(["NUM_OREC", "NUM_SREC", "NUM_FILE"], INTEGER)
    | dict.fromkeys(["GS_TYPE", "VERSION", "SYSTEM_F", "SYSTEM_T"], TEXT)
    | dict.fromkeys(["MAJOR_F", "MINOR_F", "MAJOR_T", "MINOR_T"], REAL)
)
SUBGRID = (
    dict.fromkeys(["SUB_NAME", "PARENT", "CREATED", "UPDATED"], TEXT)
    | dict.fromkeys(["S_LAT", "N_LAT", "E_LONG", "W_LONG", "LAT_INC", "LONG_INC"], REAL)
    | {"GS_COUNT": INTEGER}
)


def read_header(file, layout):
    header = {}
    for name, packing in layout.items():
        assert file.read(8) == name.encode().ljust(8)
        (header[name],) = struct.unpack(packing, file.read(8))
    return header


def test_every_record_has_its_name_and_value(tmp_path):
    cli_json("grid", "--from", "1965/5", "-o", tmp_path / "5.gsb")
    with (tmp_path / "5.gsb").open("rb") as file:
        overview = read_header(file, OVERVIEW)
        for _ in range(overview["NUM_FILE"]):
            grid = read_header(file, SUBGRID)
            rows = (grid["N_LAT"] - grid["S_LAT"]) / grid["LAT_INC"] + 1
            columns = (grid["W_LONG"] - grid["E_LONG"]) / grid["LONG_INC"] + 1
            assert (grid["PARENT"], grid["GS_COUNT"]) == (b"NONE    ", pytest.approx(rows * columns))
            file.read(16 * grid["GS_COUNT"])
        assert file.read() == b"END     " + bytes(8)
    assert (overview["NUM_OREC"], overview["NUM_SREC"], overview["GS_TYPE"]) == (11, 11, b"SECONDS ")
    for end, code in (("F", 2175), ("T", 2177)):
        ellipsoid = pyproj.CRS(code).ellipsoid
        axes = overview[f"MAJOR_{end}"], overview[f"MINOR_{end}"]
        assert axes == pytest.approx((ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre), rel=0, abs=1e-6)
