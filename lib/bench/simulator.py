"""The simulator's speed on one thread, and on two threads against two processes."""

import concurrent.futures
import time

from gnuradio import uwa

SECONDS = 3
LINKS = (("uncoded", 9.0, "awgn"), ("ldpc", 2.0, "awgn"), ("ldpc", 3.0, "psvg"))


def mbit_per_s(link: tuple[str, float, str], jobs: int = 1) -> float:
    results = uwa.simulate(*link, jobs=jobs, max_seconds=SECONDS, frame_errors=10**12)
    (point,) = results.curves[0].points
    return float(point.frames * point.frame_bits / point.seconds / 1e6)


def compare_construction(channel: str, equalizer: str, frames: int = 30000) -> None:
    start = time.perf_counter()
    uwa.construct(1024, 3, channel, equalizer, frames=frames, jobs=1)
    ours = frames / (time.perf_counter() - start)
    listed = uwa.simulate(
        "polar:list=1", 3, channel, equalizer, jobs=1, max_frames=frames, frame_errors=frames
    )
    theirs = frames / listed.curves[0].points[0].seconds
    print(f"  {channel}: {ours:.0f} frames/s, {ours / theirs:.2f} times uwa ber with list 1")


if __name__ == "__main__":
    print("\nuwa ber, message Mbit/s\n  link                 1 thread  2 threads  2 processes")
    with concurrent.futures.ProcessPoolExecutor(2) as processes:
        for link in LINKS:
            apart = sum(processes.map(mbit_per_s, [link, link]))
            name = f"{link[0]}, {link[2]}, {link[1]:g} dB"
            print(f"  {name:<20} {mbit_per_s(link):8.1f} {mbit_per_s(link, 2):10.1f} {apart:12.1f}")
    print("\nuwa construct, n=1024")
    compare_construction("awgn", "")
    compare_construction("isvg", "fde:iters=1")
