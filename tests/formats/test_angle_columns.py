"""The one rule for a column of angles gives the same result in every format that stores them as text."""

import math
import re

import ezdxf
import pytest

import pl1965

from support import EAST, NORTH, base_maps, swde

ROTATE = {"rotate": "KAT:deg:ccw", "source": "1965/4", "to": "2000/6"}
TURN = math.degrees(base_maps.turn())  # about −1°


def dxf(folder, values):
    document = ezdxf.new("R2000")
    document.blocks.new("S").add_point((0, 0))
    for value in values:
        document.modelspace().add_blockref("S", (EAST, NORTH)).add_attrib("KAT", value, (EAST, NORTH))
    document.saveas(folder / "a.dxf")
    return folder / "a.dxf", lambda path: [each.get_attrib_text("KAT") for each in ezdxf.readfile(path).modelspace()]


def swd(folder, values):
    records = [swde.point(k, 0, 0, f"D,KAT,D,{value}") for k, value in enumerate(values)]
    return swde.write(folder / "a.swd", swde.lines_of(*records)), finder(r"D,KAT,D,(\S*)")


def gml(folder, values):
    content = f"<a:g>{base_maps.point()}</a:g><a:KAT>{{}}</a:KAT>"
    features = [base_maps.feature(content.format(value), name=f"p{k}") for k, value in enumerate(values)]
    return base_maps.save(folder / "a.gml", base_maps.collection(*features)), finder(r"<a:KAT>([^<]*)")


def mif(folder, values):
    base_maps.save(folder / "a.mid", "".join(f"{k},{value}\n" for k, value in enumerate(values)))
    text = base_maps.mif("Point <0 0>\n" * len(values), columns=("nr Integer", "KAT Float"))
    return base_maps.save(folder / "a.mif", text), lambda path: finder(r"\d+,(\S*)")(path.with_suffix(".mid"))


def csv(folder, values):
    rows = "".join(f"{k};{NORTH:.2f};{EAST:.2f};{value}\n" for k, value in enumerate(values))
    return base_maps.save(folder / "a.csv", f"nr;X;Y;KAT\n{rows}"), finder(r"(?m)^\d.*;(\S*)")


def finder(pattern):
    return lambda path: re.findall(pattern, path.read_text(encoding="latin-1"))


@pytest.fixture(params=[dxf, swd, gml, mif, csv])
def turned(request, tmp_path, out):
    """Turns a column of texts. Gives the new texts and the warnings, once the check has passed."""

    def convert(*values):
        source, read = request.param(tmp_path, values)
        (result,) = pl1965.convert(source, out, **ROTATE)
        (checked,) = pl1965.check(source, result.output, **ROTATE)
        assert checked.status == "passed", checked.problems
        return read(result.output), result.warnings

    return convert


def decimals(texts):
    return {len(text.partition(".")[2]) for text in texts}


def test_a_whole_number_gets_six_decimals_and_keeps_to_a_full_turn(turned):
    texts, warnings = turned("45", "0.5")
    assert decimals(texts) == {6} and warnings == ()
    assert list(map(float, texts)) == pytest.approx([45 + TURN, 360.5 + TURN], abs=1e-5, rel=0)


def test_a_column_keeps_its_own_finer_decimals_and_its_range_around_zero(turned):
    texts, _ = turned("-179.5", "0.12345678")
    assert decimals(texts) == {8}
    assert list(map(float, texts)) == pytest.approx([180.5 + TURN, 0.12345678 + TURN], abs=1e-5, rel=0)


def test_a_word_among_numbers_stays_and_is_named(turned):
    texts, (warning,) = turned("45", "brak", "", "90")
    assert texts[1:3] == ["brak", ""]
    assert [float(texts[0]), float(texts[3])] == pytest.approx([45 + TURN, 90 + TURN], abs=1e-5, rel=0)
    assert warning.cause == "formats.words_among_angles" and "KAT" in warning


@pytest.mark.parametrize("write", [dxf, swd, gml, mif, csv])
def test_check_fails_a_word_that_has_changed(write, tmp_path, out):
    source, _ = write(tmp_path, ["45", "brak"])
    (tmp_path / "other").mkdir()
    other, _ = write(tmp_path / "other", ["45", "inny"])
    (result,) = pl1965.convert(other, out, **ROTATE)
    assert pl1965.check(source, result.output, **ROTATE)[0].status == "failed"


@pytest.mark.parametrize("write", [dxf, swd, gml, csv])
def test_a_column_of_words_alone_is_refused(write, tmp_path, out):
    source, _ = write(tmp_path, ["brak", "inny"])
    with pytest.raises(pl1965.Error) as caught:
        pl1965.convert(source, out, **ROTATE)
    assert caught.value.code == "layers.angle_not_numeric"
