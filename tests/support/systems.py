"""Every named system, with its code in the EPSG dataset."""

import pyproj

PROJECTED = {
    **{"1965/1": 3120, "1965/2": 2172, "1965/3": 2173, "1965/4": 2174, "1965/5": 2175},
    **{"2000/5": 2176, "2000/6": 2177, "2000/7": 2178, "2000/8": 2179},
    **{"1992": 2180, "GUGiK-80": 3328, "UTM/33": 25833, "UTM/34": 25834},
    **{"1942/15(6)": 3333, "1942/21(6)": 3334},
    **{"1942/15(3)": 3329, "1942/18(3)": 3330, "1942/21(3)": 3331, "1942/24(3)": 3332},
}
SYSTEMS = PROJECTED | {"GRS80": 4258, "Krasovsky": 4179}


def place_in(name):
    """The easting and northing of a place in Poland, in the middle of the system's area of use."""
    crs = pyproj.CRS(SYSTEMS[name])
    if crs.is_geographic:
        return 19.0, 52.0
    west, south, east, north = crs.area_of_use.bounds
    longitude = (max(west, 14.5) + min(east, 23.5)) / 2
    latitude = (max(south, 49.5) + min(north, 54.5)) / 2
    return tuple(round(value, 2) for value in pyproj.Proj(crs)(longitude, latitude))
