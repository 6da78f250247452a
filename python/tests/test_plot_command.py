"""uwa plot, on our results and on tables as people save them."""

import pathlib

import pytest
from gnuradio import uwa
from gnuradio.uwa.formats import curves

PLAIN = "ebn0_db,ber,fer\n-0.5,0.125,1\n1.5,2.5e-05,0.004\n"
SAVED = {
    "windows": ("\ufeff" + PLAIN.replace("\n", "\r\n\r\n")).encode(),
    "utf-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "german": ("sep=;\n" + PLAIN.replace(",", ";").replace(".", ",")).encode(),
    "quoted decimal commas": b'ebn0_db,ber,fer\n"-0,5","0,125",1\n"1,5","2,5e-05","0,004"\n',
    "title": f"Lac L\xe9man, 2024,,\nrun 3\n,,\n{PLAIN},,\n".encode("cp1252"),
    "numpy": ("# " + PLAIN.replace(",", " ")).encode(),
    "spaces": b"Eb/N0 (dB)  BER  FER\n-0.5  0.125  1\n1.5  2.5E-05  0.004\n",
    "other names and order": b",BLER,Eb/No [dB],Bit error rate,note\n"
    b"0,100%,-0.5,0.125,a\n1,0.4%,1.5,2.5e-5,\n",
    "markdown": b"| Eb/N0 | BER | FER |\n|---|---|---|\n"
    b"| -0.5 | 0.125 | 1 |\n| 1.5 | 2.5e-5 | 0.004 |\n",
}

# The least that a result file of format 1 holds.
VERSION_1 = """{"format": 1, "ebn0_list": [1.0, 2.0], "modulation": "bpsk", "quantize": 0,
"seed": 0, "max_frame_errors": 9, "max_frames": null, "max_seconds": 1.0, "target_ber": null,
"target_fer": null,
"version": "0.1.0", "curves": [{"label": "mine", "code": "uncoded:k=10", "channel": "awgn",
"equalizer": "none:interleave=on", "sha256": null, "isa": "avx2", "frame_bits": 10, "rate": 1.0,
"limit_db": null, "points": [{"ebn0_db": 1.0, "frame_bits": 10, "frames": 20, "bit_errors": 11,
"frame_errors": 9, "bit_errors_squared": 15, "iterations": 0, "work": 0, "passes": 20,
"seconds": 0.1, "ended_by": "frame_errors"}]}]}"""


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_as_people_save_it(tmp_path, form):
    (tmp_path / "theirs.csv").write_bytes(SAVED[form])
    (series,) = curves.read(tmp_path / "theirs.csv")
    assert [mark[:2] for mark in series.marks["ber"]] == [(-0.5, 0.125), (1.5, 2.5e-5)]
    assert [mark[:2] for mark in series.marks["fer"]] == [(-0.5, 1), (1.5, 0.004)]


def test_results_and_tables_share_a_figure_in_each_format(command):
    pathlib.Path("old.json").write_text(VERSION_1)
    pathlib.Path("cost $5_a$.csv").write_text(PLAIN)
    uwa.simulate("ldpc:n=576", [1, 9], max_frames=300).save("new.csv")
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        result = command.json("plot", "old.json", "new.csv", "cost $5_a$.csv", "-o", f"all.{kind}")
        assert pathlib.Path(f"all.{kind}").read_bytes().startswith(start)
    assert result["curves"][0]["ber"][0]["rate"] == 0.055
    picture = pathlib.Path("all.svg").read_text()
    for text in ("mine", "cost $5_a$", "capacity limit, 0.19 dB", "uncoded bpsk", "upper bound"):
        assert text in picture


def test_every_outside_curve_is_drawn(command, outside_data):
    paths = sorted(outside_data.glob("curves/*.csv"))
    result = command.json("plot", *paths, "-o", "all.png", "--only", "fer")
    assert [curve["label"] for curve in result["curves"]] == [path.stem for path in paths]
    assert all(mark["low"] < mark["high"] for curve in result["curves"] for mark in curve["fer"])


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "no line of numbers"),
        ("1,0.1\n2,0.01\n", "needs a header"),
        ("snr,ber\n1,0.1\n", "needs a header"),
        ("ebn0,ber\n1,0.1\n2,O.01\n", "line 3: 'O.01'"),
        ("ebn0,ber\n#DIV/0!,0.1\n2,0.01\n", "line 2: '#DIV/0!'"),
        ("ebn0,ber\n1,12.5\n", "from 0 to 1"),
        ("ebn0,ber\n1,0,1\n2,0,01\n", "more cells than the header"),
        (VERSION_1[:-9], "not whole JSON"),
        (VERSION_1.replace('"frames": 20', '"frames": 0'), "contradict"),
    ],
)
def test_a_wrong_table_gets_one_clear_line(command, text, cause):
    pathlib.Path("t.csv").write_text(text)
    command.refuses("plot", "t.csv", "-o", "t.png", saying=cause)
