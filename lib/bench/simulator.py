"""The simulator's speed on one thread, and on two threads against two processes."""

import concurrent.futures

from gnuradio import uwa

SECONDS = 3
LINKS = (("uncoded", 9.0, "awgn"), ("ldpc", 2.0, "awgn"), ("ldpc", 3.0, "psvg"))


def mbit_per_s(link: tuple[str, float, str], jobs: int = 1) -> float:
    results = uwa.simulate(*link, jobs=jobs, max_seconds=SECONDS, frame_errors=10**12)
    (point,) = results.curves[0].points
    return float(point.frames * point.frame_bits / point.seconds / 1e6)


if __name__ == "__main__":
    print("\nuwa ber, message Mbit/s\n  link                 1 thread  2 threads  2 processes")
    with concurrent.futures.ProcessPoolExecutor(2) as processes:
        for link in LINKS:
            apart = sum(processes.map(mbit_per_s, [link, link]))
            name = f"{link[0]}, {link[2]}, {link[1]:g} dB"
            print(f"  {name:<20} {mbit_per_s(link):8.1f} {mbit_per_s(link, 2):10.1f} {apart:12.1f}")
