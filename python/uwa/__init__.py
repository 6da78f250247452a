"""Error correction, channel models and turbo equalisation for underwater acoustic links.

Blocks are lower case (`encoder`), NumPy classes are capitalised (`Codec`), and each family of
codes, channels and equalisers has a function that writes its spec (`ldpc(n=576)`).
"""

from . import _tables
from ._native import (
    Constellation,
    Field,
    Framing,
    PowerMeter,
    channel,
    decoder,
    deinterleaver,
    demapper,
    encoder,
    equalizer,
    error_counter,
    frame_sync,
    framer,
    interleaver,
    janus_rx,
    janus_tx,
    link,
    mapper,
    mimo_rx,
    mimo_tx,
    modem_rx,
    modem_tx,
    pdu_decoder,
    pdu_encoder,
    turbo_equalizer,
    uncoded_ber,
)
from ._tables import instruction_sets
from .apps import companion  # noqa: F401
from .apps.curve_widget import ber_curve
from .apps.error_rates import Results, simulate
from .apps.ocean.ocean import Ocean
from .apps.polar_design import Construction, construct
from .apps.station.remote import StationClient
from .arrays.acquisition import Detection, Detector, downconvert, undo_motion
from .arrays.algebraic import BlockCode, ReedSolomon
from .arrays.budget import LinkBudget, absorption_db_per_km, ambient_noise_db, link_budget
from .arrays.channel import Channel, Limits, NoncoherentBound, Scattering, noncoherent_bound
from .arrays.code import Code
from .arrays.codec import Codec, Decoded, bits_to_llr
from .arrays.equalizer import Equalized, Equalizer
from .arrays.interleaver import Interleaver
from .arrays.janus import Janus
from .arrays.mimo import Mimo, MimoFrame
from .arrays.modem import Modem, Packet, best_profile
from .arrays.ofdm import Ofdm, OfdmReceived
from .arrays.own_parts import own_channel, own_equalizer, own_estimator
from .arrays.public import publish as _publish
from .arrays.received import Pass, Received
from .arrays.receiver import ReceivedFrame, Receiver
from .arrays.sounder import Sounder, Sounding
from .arrays.spec_functions import function_for as _function_for
from .arrays.trellis import Trellis
from .arrays.turbo_loop import Estimate, Estimator, TurboLoop
from .blocks.error_widget import error_display
from .blocks.text_widget import text_display
from .blocks.transfer import file_receiver, file_sender
from .formats.results import Curve, Point
from .plots.passes import plot_passes
from .simulation.exit_chart import Exchange, ExitChart
from .specs.families import FAMILIES as _FAMILIES
from .specs.families import Caution
from .specs.own_receiver import EqualizerInput, EstimatorInput

__version__: str = _tables.VERSION

_definitions = {family.identifier: _function_for(family) for family in _FAMILIES}
globals().update(_definitions)

__all__ = [
    "BlockCode",
    "Caution",
    "Channel",
    "Code",
    "Codec",
    "Constellation",
    "Construction",
    "Curve",
    "Decoded",
    "Detection",
    "Detector",
    "Equalized",
    "Equalizer",
    "EqualizerInput",
    "Estimate",
    "Estimator",
    "EstimatorInput",
    "Exchange",
    "ExitChart",
    "Field",
    "Framing",
    "Interleaver",
    "Janus",
    "Limits",
    "LinkBudget",
    "Mimo",
    "MimoFrame",
    "Modem",
    "NoncoherentBound",
    "Ocean",
    "Ofdm",
    "OfdmReceived",
    "Packet",
    "Pass",
    "Point",
    "PowerMeter",
    "Received",
    "ReceivedFrame",
    "Receiver",
    "ReedSolomon",
    "Results",
    "Scattering",
    "Sounder",
    "Sounding",
    "StationClient",
    "Trellis",
    "TurboLoop",
    "absorption_db_per_km",
    "ambient_noise_db",
    "ber_curve",
    "best_profile",
    "bits_to_llr",
    "channel",
    "construct",
    "decoder",
    "deinterleaver",
    "demapper",
    "downconvert",
    "encoder",
    "equalizer",
    "error_counter",
    "error_display",
    "frame_sync",
    "file_receiver",
    "file_sender",
    "framer",
    "instruction_sets",
    "interleaver",
    "janus_rx",
    "janus_tx",
    "link",
    "link_budget",
    "mapper",
    "mimo_rx",
    "mimo_tx",
    "modem_rx",
    "modem_tx",
    "noncoherent_bound",
    "own_channel",
    "own_equalizer",
    "own_estimator",
    "pdu_decoder",
    "pdu_encoder",
    "plot_passes",
    "simulate",
    "text_display",
    "turbo_equalizer",
    "uncoded_ber",
    "undo_motion",
]
__all__ += _definitions
_publish(globals())
