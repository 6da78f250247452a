"""Seconds by the clock until the command has answered. Each argument is a build's uwa."""

import subprocess
import sys
import time

LINES = ("list", "--help", "no-such-command", "ber --code no-such-code", "inspect ldpc:n=5")


def fastest_seconds(words: list[str]) -> float:
    times = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run(words, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    print("\nStart-up, in seconds")
    for line in LINES:
        figures = (f"{fastest_seconds([uwa, *line.split()]):6.3f}" for uwa in sys.argv[1:])
        print(f"  uwa {line:<26}", *figures)
