"""Seeded damage to a file of lines."""

import pl1965

_WORDS = [b"", b"0", b"-1", b"1e300", b"nan", b"99999999999999", b",", b";", b"\r", b"\0", b"\xff", b" ", b"1.5"]


def mutated(data, rng):
    lines = data.split(b"\n")
    for _ in range(rng.randint(1, 2)):
        k = rng.randrange(len(lines))
        at = rng.randint(0, len(lines[k]))
        lines[k : k + 1] = rng.choice(
            [
                [],
                [lines[k]] * 2,
                [rng.choice(_WORDS)],
                [rng.choice(lines)],
                [lines[k][:at] + rng.choice(_WORDS) + lines[k][at + 1 :]],
                [lines[k][:at] + rng.choice(_WORDS) + lines[k][at:]],
            ]
        )
    return b"\n".join(lines)


def outcome(source):
    """The output, or None after a clear refusal that left nothing."""
    out = source.with_suffix("")
    try:
        (result,) = pl1965.convert(source, out, to="2000/6")
    except pl1965.Error as error:
        assert source.name in str(error) and "unexpectedly" not in str(error)
        assert not out.exists()
        return None
    return result.output
