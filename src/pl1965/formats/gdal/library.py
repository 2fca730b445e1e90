"""GDAL's C interface (gdal.h, ogr_api.h), in the copy of GDAL that pyogrio brings.

pyogrio's own functions would not do. They let any driver claim a file, and some drivers fetch addresses; they drop
what GDAL says of a damaged feature; they know neither a number's precision nor a layer of curves; and they take
a `!` in a path for an archive.
"""

import ctypes
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from ctypes import c_bool, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from functools import cache
from importlib import import_module
from pathlib import Path

from ...errors import Error
from ...messages import Message

Handle = int
OLD_Z = 0x80000000  # the flag that GDAL gives the simple geometry types in place of ISO's 1000

_TYPES = dict(zip("-psilzbd", (None, c_void_p, c_char_p, c_int, c_int64, c_size_t, c_bool, c_double), strict=True))
# Each function's result, then its arguments.
_FUNCTIONS = """
    CPLCalloc:pzz VSIFree:-p CPLPushErrorHandler:-p CPLPopErrorHandler:- CPLHTTPPushFetchCallback:ipp
    CPLHTTPPopFetchCallback:i CPLGetThreadLocalConfigOption:sss CPLSetThreadLocalConfigOption:-ss
    GDALOpenEx:psippp GDALGetDriverByName:ps GDALCreate:ppsiiiip GDALClose:ip
    GDALDatasetGetLayerCount:ip GDALDatasetGetLayer:ppi GDALDatasetCreateLayer:ppspip
    GDALDatasetExecuteSQL:ppsps GDALDatasetReleaseResultSet:-pp
    GDALDatasetTestCapability:ips GDALDatasetStartTransaction:ipi GDALDatasetCommitTransaction:ip
    OSRNewSpatialReference:ps OSRRelease:-p OSRExportToWkt:ipp OSRSetAxisMappingStrategy:-pi
    OGR_L_GetName:sp OGR_L_GetGeomType:ip OGR_L_GetSpatialRef:pp OGR_L_GetLayerDefn:pp OGR_L_GetFIDColumn:sp
    OGR_L_GetFeatureCount:lpi OGR_L_GetFeature:ppl OGR_L_SetIgnoredFields:ipp OGR_L_CreateField:ippi
    OGR_L_GetArrowStream:bppp OGR_L_WriteArrowBatch:bpppp
    OGR_FD_GetFieldCount:ip OGR_FD_GetFieldDefn:ppi OGR_FD_GetGeomFieldCount:ip OGR_FD_GetGeomFieldDefn:ppi
    OGR_GFld_GetNameRef:sp OGR_Fld_Create:psi OGR_Fld_Destroy:-p OGR_Fld_GetNameRef:sp OGR_Fld_GetType:ip
    OGR_Fld_GetSubType:ip OGR_Fld_SetSubType:-pi OGR_Fld_GetWidth:ip OGR_Fld_SetWidth:-pi
    OGR_Fld_GetPrecision:ip OGR_Fld_SetPrecision:-pi OGR_Fld_IsNullable:ip OGR_Fld_SetNullable:-pi
    OGR_Fld_IsUnique:ip OGR_Fld_SetUnique:-pi OGR_Fld_GetDefault:sp OGR_Fld_SetDefault:-ps
    OGR_Fld_GetAlternativeNameRef:sp OGR_Fld_SetAlternativeName:-ps OGR_Fld_GetComment:sp OGR_Fld_SetComment:-ps
    OGR_F_GetGeometryRef:pp OGR_F_Destroy:-p OGR_G_WkbSizeEx:zp OGR_G_ExportToIsoWkb:ipip
    OGR_G_CreateFromWkbEx:isppz OGR_G_GetLinearGeometry:ppdp OGR_G_DestroyGeometry:-p
"""
_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",  # closes /vsicurl/ and its kin, which do not ask the fetcher below
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_FIELDTYPES": "ALWAYS_STRING",  # with no schema, GDAL would make 214 of 0214
    "USE_OSR_FIND_MATCHES": "NO",  # matching a .prj to an EPSG code is slow, and relabels
    "OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES",  # its own stream has wrong offsets at a null geometry
    "OGR_GPKG_NUM_THREADS": "1",  # what goes wrong in GDAL's own threads is not reported to ours
}
_WARNING, _FAILURE = 2, 3
# A CRS that GDAL cannot make out, or may not fetch, does not stop it from reading the features.
_HARMLESS = re.compile(r"PROJ|missing [\[,]|No data was returned from the given URL|.*ALLOW_[A-Z]+_ACCESS")
_MOST_COMPLAINTS = 100
_LONGEST_COMPLAINT = 200
_HTTP_RESULT_BYTES = 256  # more than a CPLHTTPResult takes

_Handler = ctypes.CFUNCTYPE(None, c_int, c_int, c_char_p)


@cache
def gdal() -> ctypes.CDLL:
    extension = Path(str(import_module("pyogrio._io").__file__))
    name = str(extension)  # elsewhere, a library's handle finds the symbols of those that it needs
    if sys.platform == "win32":
        # The extension names the DLL that it has just loaded. In a wheel that has a hash added, beside the old name.
        name = max(re.findall(rb"(?i)(?:lib)?gdal[\w.-]*\.dll", extension.read_bytes()), key=len).decode()
    library = ctypes.CDLL(name, winmode=0)
    for declaration in _FUNCTIONS.split():
        function, letters = declaration.split(":")
        result, *arguments = (_TYPES[letter] for letter in letters)
        getattr(library, function).restype, getattr(library, function).argtypes = result, arguments
    return library


@ctypes.CFUNCTYPE(c_void_p, *[c_void_p] * 7)
def _fetch_nothing(*_: int) -> int:
    """Answers each of GDAL's requests with a failure."""
    result: int = gdal().CPLCalloc(1, _HTTP_RESULT_BYTES)
    c_int.from_address(result).value = 1
    return result


@contextmanager
def calling(
    warnings: list[str] | None = None, settings: Mapping[str, str] | None = None, *, writing: bool = False
) -> Iterator[ctypes.CDLL]:
    """GDAL, cut off from the network, with its errors raised. This holds for one thread, so never yield inside it."""
    library, errors = gdal(), list[str]()

    def listen(level: int, _: int, said: bytes) -> None:
        text = " ".join(said.decode(errors="replace").split())[:_LONGEST_COMPLAINT].rstrip(". ")
        heard = errors if level >= _FAILURE else warnings if level == _WARNING else None
        if heard is not None and len(heard) < _MOST_COMPLAINTS and text not in heard and not _HARMLESS.match(text):
            heard.append(text)

    wanted = {key.encode(): value.encode() for key, value in {**_SETTINGS, **(settings or {})}.items()}
    before = {key: library.CPLGetThreadLocalConfigOption(key, None) for key in wanted}
    for key, value in wanted.items():
        library.CPLSetThreadLocalConfigOption(key, value)
    library.CPLPushErrorHandler(handler := _Handler(listen))
    library.CPLHTTPPushFetchCallback(_fetch_nothing, None)
    try:
        yield library
    except Failed as error:
        errors.append(str(error))
    finally:
        library.CPLHTTPPopFetchCallback()
        library.CPLPopErrorHandler()
        del handler
        for key, value in before.items():
            library.CPLSetThreadLocalConfigOption(key, value)
    if errors:
        raise Error(Message("gdal.unwritable" if writing else "gdal.unreadable", said=errors[0]))


class Failed(Exception):
    """A call failed. Inside `calling`, GDAL's own word for it comes first."""


def required(result: int | None, function: str) -> Handle:
    if not result:
        raise Failed(function)
    return result


def strings(items: Iterable[str | bytes]) -> "ctypes.Array[c_char_p]":
    encoded = [item.encode(errors="surrogateescape") if isinstance(item, str) else item for item in items]
    return (c_char_p * (len(encoded) + 1))(*encoded, None)


def options(pairs: Mapping[str, str]) -> "ctypes.Array[c_char_p]":
    return strings(f"{key}={value}" for key, value in pairs.items())


def file_name(path: Path) -> bytes:
    """Absolute, so that GDAL cannot take it for an address, a connection or the data themselves."""
    name = os.fsencode(path.absolute())
    return b"/." + name if name.startswith(b"/vsi") else name


def wkb_of(geometry: Handle) -> bytes:
    buffer = ctypes.create_string_buffer(gdal().OGR_G_WkbSizeEx(geometry))
    gdal().OGR_G_ExportToIsoWkb(geometry, 1, buffer)
    return buffer.raw
