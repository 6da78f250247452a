"""uwa plot, on our results and on tables as people save them."""

import pathlib

import pytest
from gnuradio import uwa
from gnuradio.uwa.formats import curves
from gnuradio.uwa.plots import error_rates
from gnuradio.uwa.plots.legends import split_labels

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
    "percent": b"Eb/N0 (dB),BER (%),FER in percent\n-0.5,12.5,100\n1.5,0.0025,0.4%\n",
    "a row of units": b"Eb/N0;BER;FER\ndB;%;-\n-0,5;12,5;1\n1,5;0,0025;0,004\n",
    "spaced units": b"Eb/N0 BER FER\ndB % -\n-0.5 12.5 1\n1.5 0.0025 0.004\n",
    "a wrapped header": b'"Eb/N0\n(dB)","BER\n(%)",FER\n-0.5,12.5,1\n1.5,0.0025,0.004\n',
    "aligned": b"Eb/N0 (dB)  Wrong bits  BER  FER\n-0.5  90  0.125  1\n1.5  3  2.5E-05  0.004\n",
    "single spaces": b"Eb/N0 (dB) Bit errors BER % FER\n-0,5 90 12,5 1\n1,5 3 0,0025 0,004\n",
    "numpy with commas": b"# ebn0 ber fer\n-0.5,0.125,1\n1.5,2.5e-05,0.004\n",
    "aff3ct": b"# Es/N0 | Eb/N0 || FRA | BER | FER || SIM_THR | ET/RT\n"
    b"#  (dB) |  (dB) ||     |     |     ||  (Mb/s) | (hhmmss)\n"
    b" -3.5 | -0.5 || 100 | 1.25e-01 | 1.00e+00 || 2.1 | 00h00'00\n"
    b" -1.5 |  1.5 || 900 | 2.50e-05 | 4.00e-03 || 2.4 | 00h00'01\n# End of the simulation.\n",
    "other columns": b"ebn0,errors per frame,ber,ber_low,fer,Eb/N0 (linear)\n"
    b"-0.5,0.5,0.125,0.1,1,0.9\n1.5,0.2,2.5e-05,1e-5,0.004,1.4\n",
    "a remark": b"ebn0,ber,fer\n-0.5,0.125,1\n\n# ber is low, so ebn0 rises\n1.5,2.5e-5,0.004\n",
    "other words for percent": "Eb/N\u2080;BER in Prozent;FER (\uff05)\n"
    "-0,5;12,5;100\n1,5;0,0025;0,4\n".encode(),
    "an SNR between": b"ebn0,ber,snr,fer\n-0.5,0.125,3,1\n1.5,2.5e-5,5,0.004\n",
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


@pytest.mark.parametrize(
    "text, labels",
    [
        ("EbN0,BER,BER coded\n1,0.1,0.3\n2,0.2,\n3,,0.4", ["t", "t, coded"]),
        ("EbN0,uncodedBER,ber_ldpc\n1,0.1,0.3\n2,0.2\n3,n/a,0.4", ["t, uncoded", "t, ldpc"]),
        ("EbN0,BER,EbN0,BER\n1,0.1,1,0.3\n2,0.2,3,0.4", ["t", "t, (2)"]),
        ("code,EbN0,BER\nrs,1,0.1\nbch,1,0.3\nrs,2,0.2\nbch,3,0.4", ["rs", "bch"]),
        ("EbN0 BER\n# rs\n1 0.1\n2 0.2\n\n# EbN0 BER\n1 0.3\n3 0.4", ["block 1", "block 2"]),
        ("decoder,EbN0,BER\nspa,1,0.1\nspa,2,0.2\nms,1.0,0.3\nms,3,0.4", ["spa", "ms"]),
        ("EbN0,BER max-log,BER log-MAP\n1,0.1,0.3\n2,0.2\n3,,0.4", ["t, max-log", "t, log-MAP"]),
        ("EbN0,iters,BER\n1,5,0.1\n2,5,0.2\n1,9,0.3\n3,9,0.4", ["iters 5", "iters 9"]),
    ],
)
def test_each_curve_of_a_table_is_drawn(tmp_path, text, labels):
    (tmp_path / "t.csv").write_text(text)
    found = curves.read(tmp_path / "t.csv")
    marks = [[mark[:2] for mark in series.marks["ber"]] for series in found]
    assert marks == [[(1, 0.1), (2, 0.2)], [(1, 0.3), (3, 0.4)]]
    assert [series.label for series in found] == labels


def test_results_and_tables_share_a_figure_in_each_format(command):
    pathlib.Path("old.json").write_text(VERSION_1)
    pathlib.Path("cost $5_a$.csv").write_text(PLAIN)
    uwa.simulate("ldpc:n=576", [1, 9], max_frames=300).save("new.csv")
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        result = command.json("plot", "old.json", "new.csv", "cost $5_a$.csv", "-o", f"all.{kind}")
        assert pathlib.Path(f"all.{kind}").read_bytes().startswith(start)
    assert result["curves"][0]["ber"][0]["rate"] == 0.055
    picture = pathlib.Path("all.svg").read_text()
    for text in ("mine", "cost $5_a$", "capacity limit, 0.19 dB", "uncoded bpsk", "no errors"):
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
        ("Rates in %\nebn0,ber\n1,0.8\n", "say so in their names"),
        ("ebn0,BER (x1e-3)\n1,0.8\n", "is scaled"),
        ("ebn0,100*BER\n1,0.8\n", "is scaled"),
        ("ebn0,BER per thousand\n1,0.8\n", "is scaled"),
        ("ebn0,ber,unit\n1,0.8,%\n", "say so in their names"),
        ("ebn0,ber\n1,0.8\n# BER in %\n", "line 3: if rates are in percent"),
        ("ebn0,1-BER\n1,0.8\n", "is scaled"),
        ("# ebn0 ber\n1 0.1\n# ebn0 fer\n2 0.3\n", "line 3: it names other columns"),
        ("ebn0,ber\ndB,ppm\n1,0.8\n", "is scaled"),
        ("ebn0,-log10(BER)\n1,0.8\n", "is scaled"),
        ("ebn0 wrong bits ber fer\n1 9 0.1 0.2\n", "names each column"),
        ("ebn0  ber  fer\n1  0.1  0.2\n2       0.1\n", "line 3: its cells do not match"),
        ("BER vs Eb/N0\n1 0.1 0.2\n", "needs a header"),
        ("ebn0,ber,snr,ber\n1,0.1,4,0.2\n", "one column of Eb/N0"),
        ('ebn0,ber,note\n1,0.1,"a\n2,0.01,b\n', "quotes do not match"),
        (VERSION_1.replace('"work": 0', '"work": "12,000"'), "not a plain whole number"),
        (VERSION_1[:-9], "not whole JSON"),
        (VERSION_1.replace('"frames": 20', '"frames": 0'), "contradict"),
    ],
)
def test_a_wrong_table_gets_one_clear_line(command, text, cause):
    pathlib.Path("t.csv").write_text(text)
    command.refuses("plot", "t.csv", "-o", "t.png", saying=cause)


@pytest.mark.parametrize(
    "labels, legends, title",
    [
        (
            ["ldpc:n=576,iters=9, awgn", "ldpc:n=960,iters=9, awgn"],
            ["n=576", "n=960"],
            "ldpc:iters=9, awgn",
        ),
        (["ldpc, psvg, fde", "ldpc, psvg, ep:inner=1"], ["fde", "ep:inner=1"], "ldpc, psvg"),
        (["ldpc, awgn", "ldpc:n=576, awgn"], ["default", "n=576"], "ldpc, awgn"),
        (
            ["ldpc:iters=2, fde:iters=3", "ldpc:iters=2, fde:iters=4"],
            ["fde:iters=3", "fde:iters=4"],
            "ldpc:iters=2, fde",
        ),
        (["ldpc:n=576, awgn"], ["ldpc"], "ldpc:n=576, awgn"),
        (["rs, awgn", "theirs"], ["rs, awgn", "theirs"], ""),
    ],
)
def test_a_legend_names_only_what_differs(labels, legends, title):
    assert split_labels(labels) == (legends, title)


def test_ber_takes_labels_and_leaves_out_the_theory(command):
    words = "ber --code ldpc:n=576 --code ldpc:n=672 --ebn0 1 --max-frames 50 --label".split()
    command(*words, "short", "--no-uncoded", "--no-capacity", "--plot", "f.svg")
    picture = pathlib.Path("f.svg").read_text()
    assert "short" in picture and "n=672" in picture
    assert not any(text in picture for text in ("n=576", "uncoded", "capacity"))
    assert "add --plot" in command(*words, "short", status=2).stderr
    too_many = *words, "a", "--label", "b", "--label", "c", "--plot", "f.svg"
    assert "3 labels and 2 curves" in command(*too_many, status=2).stderr


def test_a_point_with_no_errors_lies_below_all_others():
    marks = [curves.Mark(1, 1e-5, 1e-6, 1e-4), curves.Mark(2, 0, 0, 1e-2)]
    series = curves.Series("mine", {"ber": marks, "fer": []})
    (axes,) = error_rates._draw([series], ["ber"], error_rates.Style()).axes
    heights = {
        x: line.get_transform().transform((x, y))[1]
        for line in axes.lines
        if line.get_marker() in "ov"
        for x, y in line.get_xydata()
    }
    assert heights[2] < heights[1]
