"""Base maps in DXF and a cadastre in SWDE, 100 MB of each."""

import shutil
import zlib

import numpy as np

from harness import PL1965, faster, require, row

MEGABYTES = 100
_EAST, _NORTH = 3_825_000, 5_577_000  # in 1965/4


def places(megabytes, size):
    """Enough for pieces of text of this size."""
    offsets = np.random.default_rng(0).uniform(0, 15_000, (int(megabytes * 1e6 / size), 2))
    return (offsets + np.array([_EAST, _NORTH])).tolist()


def tags(*items):
    return "".join(f"{code:3}\r\n{value}\r\n" for code, value in zip(items[::2], items[1::2], strict=True))


def corner(x, y):
    """As a base map has them: an outline, a line, a label without an angle, a symbol with one."""

    def point(code, dx=0, dy=0):
        return code, f"{x + dx:.3f}", code + 10, f"{y + dy:.3f}", code + 20, "0.0"

    vertices = (tags(0, "VERTEX", 8, "BUD", *point(10, *step)) for step in ((0, 0), (9, 0), (9, 12), (0, 12)))
    return "".join(
        [
            *(tags(0, "POLYLINE", 8, "BUD", 66, 1, 70, 1), *vertices, tags(0, "SEQEND")),
            tags(0, "LINE", 8, "SIEC", *point(10), *point(11, 20, 3)),
            tags(0, "TEXT", 8, "OPIS", *point(10, 2, 2), 40, 1.5, 1, "m2"),
            tags(0, "INSERT", 8, "SYM", 2, "S", *point(10, 5, 15), 50, 30.5),
        ]
    )


def write_dxf(file, megabytes):
    symbol = tags(
        0, "BLOCK", 8, 0, 2, "S", 70, 0, 10, 0, 20, 0, 0, "LINE", 8, 0, 10, 0, 20, 0, 11, 1, 21, 1, 0, "ENDBLK"
    )
    file.write(tags(0, "SECTION", 2, "HEADER", 9, "$ACADVER", 1, "AC1009", 0, "ENDSEC").encode())
    file.write((tags(0, "SECTION", 2, "BLOCKS") + symbol + tags(0, "ENDSEC", 0, "SECTION", 2, "ENTITIES")).encode())
    file.writelines(corner(*place).encode() for place in places(megabytes, len(corner(_EAST, _NORTH))))
    file.write(tags(0, "ENDSEC", 0, "EOF").encode())


def parcel(x, y):
    """With a checksum of its own, which is the slower case."""
    ring = [f"P,G,{y + dy:.2f},{x + dx:.2f},;" for dx, dy in ((0, 0), (20, 0), (40, 1), (40, 30), (20, 31), (0, 30))]
    lines = ["RO,,G5DZE,1,1_d,11;", "GL;", "K,+;", *ring, "PZ;", "GX;", f"C;nr,{y + 9:.2f},{x + 9:.2f},7,12/3"]
    lines += ["D,G5IDD,D,990101_2.0001.12/3", "D,G5PEW,D,1228", "D,G5WRT,D,", "D,G5DTW,D,2015.01.07-17:09:12", "XC,"]
    return "\r\n".join(lines) + f"{zlib.crc32(''.join(lines).encode())};\r\n"


def write_swde(file, megabytes):
    total = 0

    def write(text):
        nonlocal total
        file.write(text.encode())
        total = zlib.crc32(text.replace("\r\n", "").encode(), total)

    write("SWDE.w.2.00.(C) GUGiK 2000;\r\nSN;\r\nNS,UX,1965\r\nNS,OS,4\r\nSX;\r\nSO;\r\n")
    for place in places(megabytes, len(parcel(_EAST, _NORTH))):
        write(parcel(*place))
    write("SX;\r\nSWDEXC,")
    write(f"{total};\r\n")


def built(folder, name, write, megabytes):
    if not (path := folder / name).exists():
        with path.with_suffix(".part").open("wb") as file:
            write(file, megabytes)
        path.with_suffix(".part").rename(path)
    return path


def dxf_and_swde(bench):
    for kind, suffix, write in (("DXF", "dxf", write_dxf), ("SWDE", "swd", write_swde)):
        path, tenth = (built(bench.folder, f"base_{mb:g}.{suffix}", write, mb) for mb in (MEGABYTES, MEGABYTES / 10))
        ours, small = ([*PL1965, "convert", each, "-o", bench.output, "--to", "2000/6", "-q"] for each in (path, tenth))
        small_peak, peak = bench.peak(small), bench.peak(ours)  # which also compiles the code
        if kind == "DXF" and shutil.which("ogr2ogr"):
            peer = ["ogr2ogr", "-s_srs", "EPSG:2174", *bench.ogr2ogr(path)[1:]]
            seconds, other = bench.times(ours, peer)
            faster("DXF to DXF", seconds, {"ogr2ogr": other}, 1)
        else:
            (seconds,) = bench.times(ours)
        speed = path.stat().st_size / 1e6 / seconds
        memory = f"peak memory {peak:.0f} MB; for a tenth, {small_peak:.0f} MB"
        row(f"{kind}, {MEGABYTES} MB", f"{seconds:.2f} s", memory, f"{speed:.0f} MB/s")
        require(speed >= 15, f"{kind}: at least 15 MB/s")
        require(not peak >= 400, f"{kind}: under 400 MB")


SECTIONS = (dxf_and_swde,)
