"""The command uwa decode."""

import argparse
import collections
import math
from typing import Iterable, Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ..apps import coded_file
from ..arrays.codec import Codec, Decoded, bits_to_llr
from ..formats import files, soft_values
from ..formats.values import spec
from .bits import as_frames, bit_string, spell_bits
from .common import Outcome, count

_LLRS_AT_ONCE = 1 << 16
_DECISIVE = 5  # standard deviations


class _Result(NamedTuple):
    message: bytes  # packed
    length: int  # in bits
    statuses: collections.Counter[str]
    iterations: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", metavar="FILE", nargs="?", help="from uwa encode; - is standard input"
    )
    source.add_argument("--bits", type=bit_string, help="hard decisions, as in 10111")
    source.add_argument("--llr", metavar="FILE", help="soft values: .npy, .f32 or text")
    parser.add_argument("--code", type=spec, metavar="SPEC", required=True, help="see uwa list")
    parser.add_argument(
        "--positive",
        type=int,
        choices=(0, 1),
        help="the bit that a positive LLR stands for: 0 as in ln P(0)/P(1), or 1 as on GNU Radio's "
        "ports (default: 0; for .f32, what its CRC or its code shows)",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="for the file that was encoded, if its CRC holds"
    )
    parser.add_argument(
        "--bare", action="store_true", help="write the decoded bits, packed, with no CRC to check"
    )


def _gather(batches: Iterable[Decoded]) -> _Result:
    """Every batch but the last has whole bytes."""
    statuses: collections.Counter[str] = collections.Counter()
    message, length, iterations = bytearray(), 0, 0
    for batch in batches:
        statuses.update(batch.status.tolist())
        iterations += int(batch.iterations.sum())
        message += np.packbits(batch.message).tobytes()
        length += batch.message.size
    return _Result(bytes(message), length, statuses, iterations)


def _batches(frames: NDArray[np.float32]) -> Iterator[NDArray[np.float32]]:
    step = 8 * max(_LLRS_AT_ONCE // (8 * frames.shape[1]), 4)
    return (frames[first : first + step] for first in range(0, len(frames), step))


def _decode_as(codec: Codec, frames: NDArray[np.float32], positive: int) -> _Result:
    return _gather(codec.decode(-llr if positive else llr) for llr in _batches(frames))


def _evident_sign(codec: Codec, frames: NDArray[np.float32]) -> Optional[int]:
    """The bit that is positive, if only that sign puts the LLRs near codewords: a sign test.

    A code that holds each codeword's complement, as RS, BCH and Hamming codes do, shows neither.
    """
    distances = [0, 0]
    for llr in _batches(frames):
        both = codec.decode(llr), codec.decode(-llr)
        counted = (both[0].status != "failed") | (both[1].status != "failed")
        for positive, decoded in enumerate(both):
            ones = codec.encode(decoded.message)[:, : llr.shape[1]] != positive
            distances[positive] += np.count_nonzero(np.where(ones, llr > 0, llr < 0)[counted])
        if abs(distances[0] - distances[1]) > _DECISIVE * math.sqrt(sum(distances)):
            return int(distances[1] < distances[0])
    return None


def _decode_soft(codec: Codec, arguments: argparse.Namespace, wants_file: bool) -> _Result:
    llr, name = soft_values.read(arguments.llr, codec.n), files.name_of(arguments.llr)
    if llr.size == 0:
        raise ValueError(f"{name} holds no values")
    padding = llr.size % codec.n  # of an encoded file's last byte
    has_padding = wants_file and llr.size > codec.n and llr.size % 8 == 0 and padding < 8
    frames = as_frames(llr[: llr.size - padding] if has_padding else llr, codec.n)
    if arguments.positive is not None or not soft_values.is_raw(arguments.llr):
        return _decode_as(codec, frames, arguments.positive or 0)

    results = []
    for positive in (0, 1):
        results.append(_decode_as(codec, frames, positive))
        if coded_file.unwrap(results[-1].message) is not None:
            return results[-1]
    if wants_file or all(list(result.statuses) == ["failed"] for result in results):
        return min(results, key=lambda result: result.statuses["failed"])  # neither is recovered
    evident = _evident_sign(codec, frames)
    if evident is None:
        raise ValueError(
            f"{name} fits this code with either sign: add --positive 1 if it is from a block's "
            "port in GNU Radio, or --positive 0 if it is ln P(0)/P(1)"
        )
    return results[evident]


def _decode(codec: Codec, arguments: argparse.Namespace, wants_file: bool) -> _Result:
    if arguments.llr is not None:
        return _decode_soft(codec, arguments, wants_file)
    if arguments.file is None:
        return _gather([codec.decode(as_frames(bits_to_llr(arguments.bits), codec.n))])
    coded = files.read_bytes(arguments.file, coded_file.MAX_CODED_SIZE)
    if 8 * len(coded) < codec.n:
        raise ValueError(f"{files.name_of(arguments.file)} is shorter than one codeword")
    return _gather(coded_file.decode(codec, coded))


def _check(arguments: argparse.Namespace) -> None:
    if arguments.file is not None and arguments.output is None:
        raise ValueError("a FILE needs -o, for the decoded file; soft values go after --llr")
    if arguments.positive is not None and arguments.llr is None:
        raise ValueError("--positive is the sign of soft values: give those after --llr")
    if arguments.output is not None:
        files.check_writable(arguments.output)


def run(arguments: argparse.Namespace) -> Outcome:
    _check(arguments)
    may_be_file = arguments.output is not None and not arguments.bare
    is_file = arguments.file is not None or (may_be_file and arguments.bits is None)
    codec = coded_file.codec_for(arguments.code) if is_file else Codec(arguments.code)
    result = _decode(codec, arguments, may_be_file)
    wants_file = may_be_file and (
        arguments.bits is None or coded_file.starts_as_file(result.message)
    )
    statuses, bits = result.statuses, None
    if arguments.file is None and (arguments.json or arguments.output is None):
        bits = spell_bits(np.unpackbits(np.frombuffer(result.message, np.uint8))[: result.length])
    frames = sum(statuses.values())
    status = next(status for status in ("failed", "unchecked", "valid") if statuses[status])
    data = {"code": codec.spec, "bits": bits, "status": status, "iterations": result.iterations}
    outcome = Outcome({**data, "frames": frames, "failed_frames": statuses["failed"]}, bits or "")

    content = coded_file.unwrap(result.message) if wants_file else result.message
    outcome.recovered = content is not None if wants_file else status != "failed"
    if statuses["failed"] and not outcome.recovered:
        outcome.warnings.append(
            f"{statuses['failed']} of {count(frames, 'frame')} could not be corrected"
        )
    if content is None:
        outcome.warnings.append(
            "the file fails its check, so nothing was written: it is too damaged, cut short, under "
            "another code, or not from uwa encode (--bare writes bits unchecked)"
        )
    elif arguments.output is not None and outcome.recovered:
        files.write_bytes(arguments.output, content, keep=True)
        outcome.text = f"wrote {count(len(content), 'byte')} to {arguments.output}"
    return outcome
