import pytest

import pl1965
from pl1965.report.title_block import TitleBlock

from support import DATA, cli
from support.pages import report_on, rows_of

OFFICE = "Starostwo Powiatowe w Łąkowie Śląskim"
CLEAN = f'office = "{OFFICE}"\njob = "6640.10"\nlicence = "12345"\n'
TO_1992 = pl1965.Transformer("2000/6", "1992")


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1250", "iso8859-2")),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        f'[metryka]\n  Urząd = "{OFFICE}" # a = b\nnr pracy=6640.10\nNR_UPRAWNIEŃ = 12345'.encode(),
        f"\"urzad\" = '{OFFICE}'\njob_number = '6640.10'\nlicense-no = '12345'".encode(),
    ],
)
def test_however_it_is_saved_or_typed(tmp_path, data):
    (tmp_path / "t.toml").write_bytes(data)
    assert TitleBlock.of(tmp_path / "t.toml") == TitleBlock(office=OFFICE, job="6640.10", licence="12345")


def test_a_value_of_several_lines_is_kept(tmp_path):
    (tmp_path / "t.toml").write_text('wykonawca = """\nBiuro\na = b"""', encoding="utf-8")
    assert TitleBlock.of(tmp_path / "t.toml").contractor == "Biuro\na = b"


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        ('ofice = "x"', "unknown_key", "'ofice'"),
        ('office = "x"\nurząd = "y"', "given_twice", "'urząd'"),
        ('office = "x"\njob = GK.1\n', "not_toml", "line 2"),
        ("office = „x”", "not_toml", "line 1"),
        ('job = "1"\noffice = "x', "not_toml", "line 2"),
        ("job = " + "[" * 5000, "not_toml", "line 1"),
        ("job = [1, 2]", "not_text", "'job'"),
        (f'job = "{"x" * 501}"', "too_long", "'job'"),
        (CLEAN + "# \udcb3", "mixed_encodings", "line 4"),
        ("#" * 20_001, "too_large", "20 kB"),
    ],
    ids=range(10),
)
def test_a_bad_one_is_refused_by_name(tmp_path, text, code, named):
    (tmp_path / "t.toml").write_text(text, encoding="utf-8", errors="surrogateescape")
    with pytest.raises(pl1965.Error) as caught:
        TitleBlock.of(tmp_path / "t.toml")
    assert caught.value.code == f"title_block.{code}" and named in str(caught.value) and "t.toml" in str(caught.value)


def test_values_stay_text_and_the_rest_is_blank(tmp_path):
    page = report_on(TO_1992, tmp_path, title_block={"contractor": "<b>A & B</b>", "uprawnienia": 7})
    assert [cells[1] for cells in rows_of(page, "title-block")] == ["", "", "<b>A & B</b>", "", "7"]
    assert page.count("date, name and signature") == 2


@pytest.mark.parametrize(
    ("options", "status", "named"),
    [
        (["--report", "r.html", "--title-block", "none.toml"], 1, "none.toml"),
        (["--report", "r.html", "--title-block", "bad.toml"], 1, "'who'"),
        (["--title-block", "bad.toml"], 2, "--report"),
        (["--report", "r.html", "--tolerance", "0"], 2, "--tolerance"),
        (["--report", "r.html", "--tolerance", "nan"], 2, "--tolerance"),
    ],
)
def test_options_are_checked_before_the_work(tmp_path, monkeypatch, options, status, named):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.toml").write_text("who = 1", encoding="utf-8")
    result = cli("convert", DATA / "municipality/pipes.shp", "-o", "out", *options)
    assert result.exit_code == status and named in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]
