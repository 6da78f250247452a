"""The command uwa encode."""

import argparse

from ..apps import coded_file
from ..arrays.codec import Codec
from ..formats import files
from ..formats.values import spec
from .bits import as_frames, bit_string, spell_bits
from .common import Outcome, count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", metavar="FILE", nargs="?", help="up to 16 MiB; - is standard input")
    source.add_argument("--bits", type=bit_string, help="whole frames, as in 10111")
    parser.add_argument("--code", type=spec, metavar="SPEC", required=True, help="see uwa list")
    parser.add_argument("-o", "--output", metavar="FILE", help="for a file's codewords, packed")


def run(arguments: argparse.Namespace) -> Outcome:
    is_file = arguments.file is not None
    codec = coded_file.codec_for(arguments.code) if is_file else Codec(arguments.code)
    if (arguments.file is None) != (arguments.output is None):
        raise ValueError("a FILE needs -o, and --bits prints its result: give both or neither")
    if arguments.file is None:
        bits = spell_bits(codec.encode(as_frames(arguments.bits, codec.k)))
        return Outcome({"code": codec.spec, "bits": bits}, bits)

    data = files.read_bytes(arguments.file, coded_file.MAX_FILE_SIZE)
    coded = coded_file.encode(codec, data)
    files.write_bytes(arguments.output, coded)
    return Outcome(
        {"code": codec.spec, "bits": None, "bytes": len(coded)},
        f"encoded {count(len(data), 'byte')} into {len(coded)}",
    )
