"""Synthetic SWDE files. Nothing here is shared with pl1965."""

import re
import zlib

from . import EAST, NORTH


def position(x, y, decimals=2):
    return f"P,G,{NORTH + y:.{decimals}f},{EAST + x:.{decimals}f},;"


def point(name, x, y, *more):
    return [f"RP,,G5PZG,{name},{name}R,11;", position(x, y), *more, "XC,?;"]


def area(name, outline, *more):
    return [f"RO,,G5DZE,{name},{name}R,11;", "GL;", "K,+;", *outline, "PZ;", "GX;", *more, "XC,?;"]


def parcel(name=1, x=0, y=0):
    corners = [position(x + dx, y + dy) for dx, dy in ((0, 0), (40.25, 0), (40.25, 30.5), (0, 30.5))]
    labels = [f"C;nr,{NORTH + y + 9:.2f},{EAST + x + 9:.2f},7,12/3"]
    labels += [f"C;adr,{NORTH + y + 5:.2f},{EAST + x + 5:.2f},399.5000,8,0,Żabia,ul.,X,0"]
    return area(name, corners, *labels, "D,G5NAZ,D,Łąka; północna, 2", "D,G5PEW,D,1228")


def lines_of(*records, system=("1965", "4"), declarations=()):
    header = [f"NS,UX,{system[0]}", f"NS,OS,{system[1]}"] if system else []
    return [
        "SWDE.w.2.00.(C) GUGiK 2000;",
        *("SN;", *header, "SXC,?;"),
        *("SP;", *declarations, "SX;"),
        *("SO;", *(line for record in records for line in record), "SXC,?;"),
        "SWDEXC,?;",
    ]


def summed(lines):
    """The same lines of bytes, with every checksum computed."""
    done, starts = [], {b"SWDEXC": 0}
    for line in lines:
        if re.match(rb"R.,|S[NPTO];", line):
            starts[b"XC" if line.startswith(b"R") else b"SXC"] = len(done)
        if closer := re.match(rb"(XC|SXC|SWDEXC),", line):
            line = b"%s%d;" % (closer[0], zlib.crc32(b"".join([*done[starts[closer[1]] :], closer[0]])))
        done.append(line)
    return done


def write(path, lines, ending=b"\r\n"):
    path.write_bytes(ending.join([*summed([line.encode("iso8859-2") for line in lines]), b""]))
    return path


def positions(path):
    """Eastings and northings, of labels too."""
    found = re.findall(rb"(?m)^(?:P,G|C;(?:nr|id|fun|opis|adr)),([\d.]+),([\d.]+)", path.read_bytes())
    return [float(y) for _, y in found], [float(x) for x, _ in found]


def without_numbers(path):
    """All that a conversion leaves alone."""
    changing = rb"(?m)^(?:(P,G|C;\w+),[\d.]+,[\d.]+(?:,\d+\.\d{4}(?=,))?|(NS,UX|NS,OS|S?XC|SWDEXC),\w*)"
    return re.sub(changing, rb"\1\2", path.read_bytes())
