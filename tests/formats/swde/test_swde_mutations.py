"""Whatever is done to an SWDE file's bytes, the result passes the check or the error is clear."""

import random

import pl1965

from support.swde import lines_of, parcel, point, write
from support.text_mutations import mutated, outcome


def test_mutations(tmp_path):
    record = parcel()
    record[4:4] = ["OAM,25.00;", "P,K,7R;"]
    lines = lines_of(record, point(7, 30, 2, "D,KAT,D,12.5"), parcel(2, 50))
    plain = [line.replace("C,?", "") for line in lines]  # with no checksums to give the damage away
    files = [write(tmp_path / "clean.swd", each).read_bytes() for each in (lines, plain, plain, plain)]
    outcomes = []
    for seed in range(140):
        source = tmp_path / f"{seed}.swd"
        source.write_bytes(mutated(files[seed % 4], random.Random(seed)))
        if output := outcome(source):
            (checked,) = pl1965.check(source, output, to="2000/6")
            assert checked.status == "passed", (seed, checked.problems)
        outcomes.append(bool(output))
    assert 20 < sum(outcomes) < 120
