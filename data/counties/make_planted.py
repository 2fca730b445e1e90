"""Write the tests' synthetic county network beside this file: python data/counties/make_planted.py [FOLDER]"""

import csv
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main(folder):
    from support.network import planted

    network = planted()
    easting, northing = network.probes(400)
    exact = network.measured("T", northing + 1j * easting, 0j * easting)
    for name, rows in (("planted_control.csv", network.rows), ("planted_truth.csv", exact)):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([["id", "X65", "Y65", "X2000", "Y2000"], *rows])


if __name__ == "__main__":
    sys.path.insert(0, str(HERE.parents[1] / "tests"))
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE)
