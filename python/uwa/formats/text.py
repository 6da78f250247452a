"""Text from a user or from the air, made safe to show."""

import math
from typing import Any, Mapping


def escaped(text: str) -> str:
    """One line, in which nothing can steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def text_of(data: bytes) -> str:
    return escaped(data.decode(errors="backslashreplace"))


def describe_packet(packet: Mapping[str, Any]) -> str:
    """One of modem_rx's reports."""
    passes = packet["iterations"]
    return (
        f"{packet['time_s']:9.3f} s  {packet['status']:<11} {packet['profile'] or '':<6}"
        f"  SNR {packet['snr_db']:5.1f} dB  speed {packet['speed_m_per_s']:+5.2f} m/s"
        f"  delay spread {1e3 * packet['delay_spread_s']:4.1f} ms"
        f" {passes:2} iteration{' ' if passes == 1 else 's'}"
        f"  Doppler spread {packet['doppler_spread_hz']:4.2f} Hz"
        f"  best profile {packet['best_profile'] or 'none'}"
    )


def describe_janus(packet: Mapping[str, Any]) -> str:
    """One of janus_rx's reports."""
    line = f"{packet['time_s']:9.3f} s  {packet['hex']}  SNR {packet['snr_db']:5.1f} dB"
    line += f"  speed {packet['speed_m_per_s']:+3.0f} m/s  "
    if packet["status"] == "unsupported":
        return line + f"its version is {packet['version']}, and only 3 is read"
    if not packet["crc_ok"]:
        return line + "its header is damaged"
    line += f"class {packet['class_id']}, type {packet['app_type']}"
    for key, meaning in (("reservation_s", "reserves"), ("repeat_s", "repeats every")):
        line += f", {meaning} {packet[key]:.4g} s" if packet[key] else ""
    if packet["status"] == "cargo_unread":
        return line + "; its cargo is of an unknown format, and is unread"
    if packet["status"] == "cargo_unsure":
        sure = math.floor(1000 * packet["cargo_confidence"]) / 1000
        return line + f"; its {packet['cargo_size']} bytes of cargo are withheld: {sure:.1%} sure"
    if packet["cargo_missing"]:
        return line + f"; its {packet['cargo_size']} bytes of cargo are missing"
    if packet["cargo_size"]:
        cargo = text_of(bytes.fromhex(packet["cargo_hex"]).rstrip(b"\0"))
        line += f"; cargo, {packet['cargo_confidence']:.0%} sure: {cargo}"
    return line


def describe_message(metadata: Mapping[str, Any], data: bytes) -> str:
    return (f"from {metadata['source']}: " if "source" in metadata else "") + text_of(data)


def describe_outcome(report: Mapping[str, Any]) -> str:
    """One of link's reports."""
    if "reason" in report:
        return escaped(f"{report['status']}: {report['reason']}")
    if report["status"] not in ("delivered", "failed"):
        return str(report["status"])
    if "file" in report:
        return (
            f"{report['bytes']} bytes from {report['destination']} have landed as {report['file']}"
        )
    if report["status"] == "delivered" and report.get("kind") == "put" and "bytes" in report:
        return f"{report['bytes']} bytes have landed at {report['destination']}"
    line = f"{report['status']} to {report['destination']} on attempt {report['attempts']}"
    if report["status"] == "delivered":
        line += f": round trip {report['round_trip_s']:.2f} s, range {report['range_m']:.0f} m"
    return line


def with_nulls(value: Any) -> Any:
    """A value for JSON, in which a number that is not finite is None."""
    if isinstance(value, dict):
        return {key: with_nulls(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [with_nulls(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
