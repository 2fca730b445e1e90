import struct
import unicodedata
import zipfile
import zlib
from pathlib import Path

import geopandas
import pytest

import pl1965
from pl1965.files import archive
from pl1965.files.text_encoding import guess_encoding

from support.layers import save, squares

CASES = Path(__file__).parent / "cases"
WORDS = [
    "Dąbrowska", "DĄBROWSKA", "wodociągi", "WODOCIĄGI", "Bąk", "BĄK", "za drogą", "ZA DROGĄ", "Kąty WROCLAWSKIE",
    "SIEĆ", "SIEĆ_GAZOWA", "KUŹNIA", "SPÓŁKA", "PÓŁNOC", "Łódź", "Żórawina", "zażółć gęślą jaźń",
]  # fmt: skip


@pytest.mark.parametrize("likeliest", ["cp1250", "cp852"])
@pytest.mark.parametrize("encoding", ["cp1250", "cp852", "iso8859-2", "utf-8"])
def test_one_polish_word_is_enough_to_be_read_rightly(encoding, likeliest):
    for word in WORDS:
        data = word.encode(encoding)
        assert data.decode(guess_encoding([data], likeliest)) == word


def test_other_scripts_in_utf8_stay_utf8():
    assert guess_encoding(["Львів Müller".encode()]) == "utf-8"
    assert guess_encoding([b"plain"]) is None


@pytest.mark.parametrize(("name", "encoding"), [("Dąbrowska", "cp852"), ("DĄBROWSKA", "cp1250")])
def test_byte_a5_in_a_dbf(tmp_path, name, encoding):
    source = save(squares().assign(nazwa=name.replace("ą", "#").replace("Ą", "#")), tmp_path / "a.shp")
    source.with_suffix(".cpg").unlink()
    table = source.with_suffix(".dbf")
    table.write_bytes(table.read_bytes()[:32] + table.read_bytes()[32:].replace(b"D#", name[:2].encode(encoding)))
    pl1965.convert(source, tmp_path / "b.gpkg")
    assert set(geopandas.read_file(tmp_path / "b.gpkg").nazwa) == {name}


@pytest.mark.parametrize(
    ("case", "stems"), [("unicode_path_field.zip", {"sieć_ś", "sieć_ż"}), ("cp852_names.zip", {"wodociągi"})]
)
def test_layers_from_a_zip_keep_their_letters(out, case, stems):
    pl1965.convert(CASES / case, out)
    assert {file.stem for file in out.rglob("*.shp")} == stems


def unicode_path(raw, name):
    field = struct.pack("<BI", 1, zlib.crc32(raw)) + name.encode()
    return struct.pack("<HHB", 0x5455, 1, 0) + struct.pack("<HH", 0x7075, len(field)) + field


def unpacked(folder, raw, extra=b""):
    member = zipfile.ZipInfo("#" * len(raw))
    member.extra = extra
    with zipfile.ZipFile(packed := folder / "a.zip", "w") as file:
        file.writestr(member, b"")
    packed.write_bytes(packed.read_bytes().replace(b"#" * len(raw), raw))
    (folder / "in").mkdir()
    archive.unpack(packed, folder / "in")
    return [file.name for file in (folder / "in").iterdir()]


@pytest.mark.parametrize(
    ("raw", "extra", "name"),
    [
        (b"laka.txt", unicode_path(b"laka.txt", "łąka.txt"), "łąka.txt"),
        (b"renamed.txt", unicode_path(b"laka.txt", "łąka.txt"), "renamed.txt"),
        (unicodedata.normalize("NFD", "łąka.txt").encode(), b"", "łąka.txt"),
        ("WODOCIĄGI.txt".encode("cp1250"), b"", "WODOCIĄGI.txt"),
        ("Są.txt".encode("cp852"), b"", "Są.txt"),
    ],
    ids=["field", "stale field", "macos", "windows code page", "either"],
)
def test_each_way_to_store_a_name(tmp_path, raw, extra, name):
    assert unpacked(tmp_path, raw, extra) == [name]


def test_a_unicode_name_cannot_leave_the_folder_either(tmp_path):
    with pytest.raises(pl1965.Error) as caught:
        unpacked(tmp_path, b"laka.txt", unicode_path(b"laka.txt", "../łąka.txt"))
    assert caught.value.code == "files.zip_member_escapes"
