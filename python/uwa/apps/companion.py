"""What Companion's block files call: while a flowgraph is edited, and when its variables change."""

import sys
import traceback
import warnings
from typing import Any, Callable, Mapping

from .. import _native
from ..arrays.spec_functions import function_for
from ..formats.definition import restore
from ..formats.text import escaped
from ..simulation import choices
from ..specs.families import FAMILIES, PROFILES, Caution
from ..specs.stages import write_stage

Fields = Mapping[str, Any]
_NOTICE_MILLISECONDS = 8000
_MAX_REMEMBERED = 1000


class _Brief:
    """On the canvas a definition shows only the keys that differ from the defaults."""

    brief: str

    def __str__(self) -> str:
        return self.brief


class Framing(_native.Framing):
    def __str__(self) -> str:
        return f"{self.modulation.upper()}, prefix {self.prefix}"


def define(identifier: str, fields: Fields) -> Any:
    """A definition's value, for the fields that name it."""
    family = next(each for each in FAMILIES if each.identifier == identifier)
    values = {param.name: fields[param.name] for param in family.params}
    for param in family.params:
        # Companion would take the spec's way to write a list, 1/0.6, for a division.
        if param.type == "list" and isinstance(values[param.name], float):
            raise ValueError(f"{param.name}: write a list in brackets, as [1, 0.6]")
    try:
        made = function_for(family)(**values)
    except ValueError as error:
        raise TypeError(str(error)) from None  # for which Companion logs no traceback
    is_default = {
        param.name: write_stage("", {"": values[param.name]}) == f":={param.default}"
        for param in family.params
    }
    brief = write_stage(family.name, {k: v for k, v in values.items() if not is_default[k]})
    known = dict(getattr(made, "__dict__", {}), brief=brief.rstrip(":"))
    return restore(type("Definition", (_Brief, type(made)), {}), made, known)


def _channel(f: Fields) -> Any:
    on_waveform = ("sample_rate", "carrier", "band", "speed", "swell", "swell_period")
    keys = ["signal_power", "doppler", "transmitters", "hydrophones", "gain_output", "seed"]
    keys += on_waveform if "band" in f["signal"] else ()
    keys += ("snr_db",) if f["level"] == "snr" else ("ebn0_db", "bit_rate")
    return _native.channel(f["model"], signal=f["signal"].name, **{key: f[key] for key in keys})


def _equalizer(block: Any, f: Fields) -> Any:
    given = {key: f[key] for key in ("channel", "noise_power") if f["knowledge"] == "given"}
    return block(
        f["code"],
        f["equalizer"],
        framing=f["framing"],
        hydrophones=f["hydrophones"],
        estimate=f["method"] if f["knowledge"] == "estimate" else None,
        **given,
    )


def _modem(f: Fields, profile: str, symbol_rate: float) -> Any:
    is_baseband = f["baseband"] == "True"
    rates = f["sample_rate"], f["carrier"], symbol_rate
    modem = _native.Modem(profile, f["code"], f.get("equalizer", ""), is_baseband, *rates, -6)
    return modem.receive([[]]) if f.get("equalizer") else modem


def _curve(f: Fields) -> Any:
    settings = dict(code=f["code"], channel=f["channels"], equalizer=f["equalizer"])
    if f["signal"] == "sound":
        return choices.prepare(dict(settings, waveform=f["waveforms"], snr_db=f["ebn0_db"]))
    return choices.prepare(dict(settings, ebn0_db=f["ebn0_db"], modulation=str(f["modulation"])))


# Each makes what its block would, but nothing that opens a file for writing or starts a thread.
TRIALS: dict[str, Callable[[Fields], Any]] = {
    "ber_curve": _curve,
    "channel": _channel,
    "decoder": lambda f: _native.decoder(f["code"]),
    "deinterleaver": lambda f: _native.deinterleaver(f["spec"]),
    "encoder": lambda f: _native.encoder(f["code"]),
    "equalizer": lambda f: _equalizer(_native.equalizer, f),
    "framer": lambda f: _native.framer(f["code"], framing=f["framing"]),
    "interleaver": lambda f: _native.interleaver(f["spec"]),
    "link": lambda f: f["code"] and _native.encoder(f["code"]),
    "mimo_rx": lambda f: _native.mimo_rx(int(f["kbit_per_s"]), equalizer=f["equalizer"]),
    "modem_rx": lambda f: _modem(f, "sea", f["symbol_rate"]),
    "modem_tx": lambda f: _modem(f, f["profile"], f["symbol_rate"]),
    "ofdm_rx": lambda f: _modem(f, f["waveform"], f["band"]),
    "ofdm_tx": lambda f: _modem(f, f["waveform"], f["band"]),
    "pdu_decoder": lambda f: _native.pdu_decoder(f["code"]),
    "pdu_encoder": lambda f: _native.pdu_encoder(f["code"]),
    "turbo_equalizer": lambda f: _equalizer(_native.turbo_equalizer, f),
}
_passed: set[str] = set()  # Companion checks every block after every edit


def _block_being_edited() -> Any:
    """Companion gives a block file no hook for a check, so it is found among the callers."""
    callers = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(None))
    return next(each for each in callers if getattr(each, "is_block", False))


def check() -> str:
    """Shows on the block what it would raise when it is made. It is the hidden field's type."""
    block = _block_being_edited()
    fields = {name: param.get_evaluated() for name, param in block.params.items()}
    if "profile" in fields and block.params["profile"].value in PROFILES:
        fields["profile"] = block.params["profile"].value  # even if a variable has that name
    key = repr((block.key, fields))
    if key in _passed or not all(param.is_valid() for param in block.params.values()):
        return "raw"
    if len(_passed) >= _MAX_REMEMBERED:
        _passed.clear()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Caution)
            TRIALS[block.key.removeprefix("uwa_")](fields)
        _passed.add(key)
    except OSError:  # a file's path may be from the folder in which the flowgraph will run
        pass
    except (TypeError, ValueError) as error:
        block.add_error_message(str(error))
    return "raw"


def _tell(graph: Any, message: str) -> None:
    """In the console, and for some seconds at the top of the flowgraph's window."""
    message = escaped(message)
    if getattr(graph, "_uwa_told", None) != message:
        print(f"uwa: {message}", file=sys.stderr)
    graph._uwa_told = message
    if not hasattr(graph, "top_layout"):
        return
    from PyQt5 import QtCore, QtWidgets

    if QtCore.QThread.currentThread() != graph.thread():
        return
    if not hasattr(graph, "uwa_notice"):
        graph.uwa_notice = notice = QtWidgets.QLabel()
        notice.setWordWrap(True)
        notice.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        notice.setStyleSheet("background: #fde3e1; color: #8a1c14; padding: 6px")
        graph.top_layout.insertWidget(0, notice)
        QtCore.QTimer(notice).timeout.connect(notice.hide)
    graph.uwa_notice.setText(message)
    graph.uwa_notice.show()
    graph.uwa_notice.findChild(QtCore.QTimer).start(_NOTICE_MILLISECONDS)


def change(graph: Any, action: Callable[[], Any]) -> None:
    """A value that is refused is told, since Qt would end the program on the exception."""
    try:
        action()
    except (OSError, TypeError, ValueError) as error:
        _tell(graph, f"That change was not made: {error}")


def refuse_change(graph: Any, block: str, field: str, value: Any) -> None:
    """Companion calls it when a variable in `value` changes."""
    _tell(
        graph, f'{block}: "{field}" cannot change while the flowgraph runs. Set it, and run again.'
    )
