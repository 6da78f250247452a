"""Every public callable answers a wrong argument with a sentence, and has a readable help()."""

import dataclasses
import inspect
import pydoc
import re

import numpy as np
import pytest
from gnuradio import uwa
from gnuradio.uwa.apps.station import remote
from public_calls import call_of, methods_of, objects

CALLABLES = [name for name in uwa.__all__ if name != "Caution"]
MAKERS = [
    name
    for name in CALLABLES
    if not dataclasses.is_dataclass(getattr(uwa, name))
    and not hasattr(getattr(uwa, name), "_fields")
]
FOREIGN = re.compile(
    r"incompatible|_native|Unable to cast|object has no attribute|not supported between|"
    r"unsupported operand|is not (iterable|subscriptable|callable)|cannot be interpreted|"
    r"could not convert|argument must be|ufunc|has no len|unexpected keyword|can't multiply"
)


class Stranger:
    """Of no type that anything takes."""


def complaints(title, function, arguments):
    """What is amiss when each argument in turn is of a wrong type."""
    for name, parameter in inspect.signature(function).parameters.items():
        wanted = parameter.annotation
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        for wrong in (Stranger(), "ahoy", [[1], [2, 3]], 1j, None):
            if wanted is not parameter.empty and wanted.fits(wrong) and not wanted.fits(Stranger()):
                continue
            try:
                function(**{**arguments, name: wrong})
            except (TypeError, ValueError, OSError) as error:
                if FOREIGN.search(str(error)) or "\n" in str(error):
                    yield f"{title}({name}={wrong!r}): {error}"
            except Exception as error:
                yield f"{title}({name}={wrong!r}): {error!r}"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(remote, "_ANSWER_S", 0.01)  # no station answers
    (tmp_path / "file").write_text("ahoy")


@pytest.mark.filterwarnings("ignore")
def test_a_wrong_type_gets_a_sentence_from_every_class_and_function():
    calls = [(name, getattr(uwa, name), call_of(name, getattr(uwa, name))) for name in MAKERS]
    assert not [line for call in calls for line in complaints(*call)]


@pytest.mark.filterwarnings("ignore")
def test_and_from_every_method():
    methods = [each for name, made in objects(MAKERS) for each in methods_of(name, made)]
    assert len(methods) > 80
    assert not [
        line
        for title, method in methods
        for line in complaints(title, method, call_of(title, method))
    ]


@pytest.mark.parametrize("name", CALLABLES)
def test_a_misspelt_keyword_gets_the_nearest_one(name):
    function = getattr(uwa, name)
    parameters = inspect.signature(function).parameters.values()
    keywords = [each.name for each in parameters if each.kind != each.VAR_KEYWORD]
    right = max(keywords, key=len, default="")
    nearest = f"did you mean '?{right}" if len(right) > 2 else ""
    with pytest.raises((TypeError, ValueError), match=nearest) as raised:
        function(**call_of(name, function) if name in MAKERS else {}, **{right + "x": 1})
    assert right + "x" in str(raised.value) and not FOREIGN.search(str(raised.value))


@pytest.mark.parametrize(
    "mistake, sentence",
    [
        (
            lambda: uwa.Framing(prefix=2.5),
            "Framing: prefix must be a whole number or None, not 2.5",
        ),
        (lambda: uwa.Framing(block=-1), "Framing: block must be 0 or more, not -1"),
        (
            lambda: uwa.Framing("qpsk", 64),
            "only modulation by position: name the rest, as in block=",
        ),
        (lambda: uwa.encoder(), "encoder: missing a required argument: 'code'"),
        (lambda: uwa.encoder(576), "encoder: code must be a string, not 576"),
        (lambda: uwa.Channel("psvg", snr=3), "Channel has no argument 'snr'; did you mean snr_db?"),
        (lambda: uwa.Channel("psvg", snr_db="3"), "snr_db must be a real number, not '3'"),
        (lambda: uwa.Channel("psvg", seed=2**70), "seed cannot be as large as"),
        (lambda: uwa.Modem(baseband="no"), "baseband must be True or False, not 'no'"),
        (lambda: uwa.Modem().send("ahoy"), "each of the payloads must be bytes, not 'ahoy'"),
        (
            lambda: uwa.TurboLoop("ldpc", trainig=9),
            "TurboLoop has no argument 'trainig'; did you mean training?",
        ),
        (lambda: uwa.TurboLoop("ldpc", hydrophone=2), "did you mean hydrophones?"),
        (lambda: uwa.TurboLoop("ldpc", framing="qpsk"), "TurboLoop: framing "),
        (lambda: uwa.janus_tx(class_id="one"), "class_id must be a real number"),
        (lambda: uwa.ldpc(576), "ldpc takes no argument by position"),
        (lambda: setattr(uwa.Channel("awgn"), "noise_power", "1"), "must be a real number"),
        (lambda: uwa.channel(uwa.own_channel(lambda x, rng: x)), "model must be the spec of one"),
        (lambda: uwa.turbo_equalizer("ldpc", print), "A function of your own works in simulate()"),
    ],
)
def test_the_sentence_names_the_argument_and_what_it_should_be(mistake, sentence):
    with pytest.raises((TypeError, ValueError), match=re.escape(sentence)):
        mistake()


def test_numpys_numbers_are_numbers():
    framing = uwa.Framing(block=np.int64(64), interleave=np.False_)
    channel = uwa.Channel("awgn", snr_db=np.float32(10), seed=np.uint8(1), speed=0)
    assert (framing.block, channel.noise_power) == (64, pytest.approx(0.1))


def test_an_error_from_a_users_function_is_not_taken_for_a_wrong_argument():
    loop = uwa.TurboLoop(decoder=lambda llr: llr.decode(), coded_bits=8, prefix=0)
    with pytest.raises(AttributeError, match="decode"):
        loop.receive(loop.frame([0] * 8), [1], 0.1)
    with pytest.raises(TypeError, match="Codec has no argument 'seed'"):
        uwa.simulate("hamming", 1, equalizer=lambda block: uwa.Codec("hamming", seed=1), seed=1)


def test_help_shows_signatures_and_no_expansions():
    text = pydoc.render_doc(uwa, renderer=pydoc.plaintext)
    assert not re.findall(
        r".*(?:_SupportsArray|numpy\.dtype\[|self: gnuradio\.uwa|_nested_seq).*", text
    )
    first_screens = "\n".join(text.splitlines()[:100])
    assert all(name in first_screens for name in ("Codec ", "simulate ", "encoder ", "ldpc"))
    assert str(inspect.signature(uwa.Codec)) == "(spec: str, *, isa: str = 'auto') -> None"
    assert str(inspect.signature(uwa.encoder)) == "(code: str, *, packed: bool = False) -> None"
    assert "std=None" in str(inspect.signature(uwa.ldpc))
    assert "status: " in uwa.Decoded.__doc__


def test_help_says_what_each_argument_is():
    methods = [each for name, made in objects(MAKERS) for each in methods_of(name, made)]
    assert not [
        (title, argument)
        for title, function in [*((name, getattr(uwa, name)) for name in MAKERS), *methods]
        for argument, parameter in inspect.signature(function).parameters.items()
        if parameter.kind != parameter.VAR_KEYWORD
        and not re.search(
            rf"`{argument}\b|^[\w, ]*\b{argument}\b[\w, ]*(:| \(|  )", function.__doc__ or "", re.M
        )
    ]
