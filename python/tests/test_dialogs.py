"""What a user sees and types in Companion's dialogs."""

import re

import pytest
import yaml
from companion import DEFINITIONS, new_block
from conftest import ROOT
from gnuradio import uwa
from gnuradio.uwa.specs.families import FAMILIES

DIALOGS = yaml.safe_load((ROOT / "grc" / "dialogs.yml").read_text())


def problems(block):
    block.parent.rewrite()
    block.validate()
    return " ".join(each for each in block.get_error_messages() if "not connected" not in each)


def visible(block):
    block.parent.rewrite()
    return {key for key, param in block.params.items() if param.hide != "all"}


def test_every_key_has_a_label_and_every_entry_has_a_key():
    keys = {(family.name, param.name) for family in FAMILIES for param in family.params}
    assert not [key for key in keys if not {".".join(key), key[1]} & set(DIALOGS["labels"])]
    known = {name for key in keys for name in (".".join(key), key[1])}
    for table in ("labels", "when", "when_it_may_fade", "advanced", "examples"):
        assert set(DIALOGS[table]) <= known


def test_labels_are_words_and_differ_within_a_dialog():
    for block in DEFINITIONS:
        labels = [field["label"] for field in block["parameters"]]
        assert len(set(labels)) == len(labels)
        assert all(re.fullmatch(r"[A-Z][^_]{2,20}", label) for label in labels), labels


@pytest.mark.parametrize("word", "viterbi reed-solomon ldpc polar rayleigh ofdm ber".split())
def test_a_search_finds_a_block(word):
    assert any(word in block["label"].lower() for block in DEFINITIONS)


def test_a_field_shows_only_when_it_applies_or_is_set(platform):
    block = new_block(platform.make_flow_graph(), "uwa_conv", id="code")
    plain = visible(block)
    assert not plain & set("limit delta nodes traceback variant m window theta1 theta2".split())
    block.params["decoder"].set_value("fano")
    assert visible(block) - plain == {"limit", "delta"}
    block.params["delta"].set_value("2")
    block.params["decoder"].set_value("viterbi")
    assert visible(block) - plain == {"delta"} and "decoder=fano" in problems(block)


@pytest.mark.parametrize(
    "name, field, wrong, advice",
    [
        ("channel", "model", "psgv", "did you mean 'psvg'"),
        ("channel", "model", "bsc", "bits"),
        ("encoder", "code", "viterbi", "did you mean 'conv'"),
        ("decoder", "code", "reed-solomon", "did you mean 'rs'"),
        ("pdu_encoder", "code", "ldpc:n=577", "576"),
        ("equalizer", "equalizer", "zf", "did you mean 'mmse'"),
        ("turbo_equalizer", "knowledge", "estimate", "training"),
        ("modem_tx", "profile", "robusst", "did you mean 'robust'"),
        ("modem_rx", "equalizer", "fdee", "did you mean 'fde'"),
        ("modem_rx", "carrier", "30000", "cannot serve this band"),
        ("ofdm_tx", "waveform", "ofdm:carrier=256", "did you mean 'carriers'"),
        ("ber_curve", "channels", "['awgn', 'rayliegh']", "did you mean 'rayleigh'"),
        ("interleaver", "spec", "interleave:dept=3", "did you mean 'depth'"),
        ("conv", "gen", "[171, 139]", "octal"),
        ("taps", "gain", "1/0.6", "in brackets"),
    ],
)
def test_a_mistake_turns_the_block_red(platform, name, field, wrong, advice):
    block = new_block(platform.make_flow_graph(), f"uwa_{name}", id="made")
    assert not problems(block)
    block.params[field].set_value(wrong)
    assert advice in problems(block) and not block.is_valid()


@pytest.mark.parametrize(
    "text", ["[171, 133]", "[171 133]", "171, 133", "(0o171, 0o133)", "171/133"]
)
def test_generators_may_be_written_as_a_list(platform, text):
    block = new_block(platform.make_flow_graph(), "uwa_conv", id="code", gen=text)
    assert not problems(block)
    assert eval(block.get_var_make().split(" = ")[-1]) == uwa.Code("conv")


@pytest.mark.parametrize("text", ["[[23, 35, 0], [0, 5, 13]]", "[23 35 0; 0 5 13]"])
def test_and_as_rows(text):
    assert uwa.conv(gen=text) == uwa.Code("conv:gen=23/35/0_0/5/13")


def test_the_canvas_shows_a_short_name(platform):
    graph = platform.make_flow_graph()
    new_block(graph, "uwa_ldpc", id="code", n="576")
    new_block(graph, "uwa_framing", id="framing", modulation="bpsk")
    block = new_block(graph, "uwa_framer", id="made", code="code", framing="framing")
    assert not problems(block)
    assert str(block.params["code"].get_evaluated()) == "ldpc:n=576"
    assert str(block.params["framing"].get_evaluated()) == "BPSK, prefix 80"


def test_a_profile_is_not_taken_for_a_variable_of_its_name(platform):
    graph = platform.make_flow_graph()
    new_block(graph, "uwa_psvg", id="sea")
    block = new_block(graph, "uwa_modem_tx", id="made", profile="sea")
    assert not problems(block) and "modem_tx('sea'" in block.templates.render("make")


def test_a_file_may_lie_in_the_folder_in_which_it_will_run(platform):
    block = new_block(
        platform.make_flow_graph(), "uwa_encoder", id="made", code="ldpc:file=H.alist"
    )
    assert not problems(block)
