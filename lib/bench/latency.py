"""How soon a message sounds after a minute of idling, through a sound server of its own.

The argument is the command uwa to measure. The time runs from the datagram until a second program
hears the sound, so it includes that one's own delay.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time

import numpy as np

IDLE_S = 60


def measure(command: str, folder: str) -> None:
    environment = dict(
        os.environ, HOME=folder, XDG_RUNTIME_DIR=folder, PULSE_SERVER=f"unix:{folder}/sock"
    )
    server = "pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no".split()
    server += [
        "-L",
        "module-null-sink rate=48000 channels=1",
        "-L",
        f"module-native-protocol-unix socket={folder}/sock",
    ]
    listener = "parec --raw --format=s16le --rate=48000 --channels=1 --latency-msec=5".split()
    processes = []
    for words in (server, listener, [command, "modem", "--device", "pulse", "--udp", "0"]):
        processes.append(
            subprocess.Popen(
                words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        )
        time.sleep(1)
    try:
        sound, said = processes[1].stdout, processes[2].stdout
        assert sound and said
        port = int(said.readline().split(b";")[0].rpartition(b":")[2])
        delays = []
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
            for idle_s in (IDLE_S, 1, 1, 1, 1):
                until = time.monotonic() + idle_s
                while time.monotonic() < until:
                    os.read(sound.fileno(), 1 << 16)
                client.sendto(b"dive", ("127.0.0.1", port))
                start = time.monotonic()
                while not np.frombuffer(os.read(sound.fileno(), 1 << 16), np.uint8).any():
                    pass
                delays.append(time.monotonic() - start)
        print(
            f"\nA message sounds {delays[0]:.3f} s later after {IDLE_S} s of idling, "
            f"and then up to {max(delays[1:]):.3f} s"
        )
    finally:
        for process in processes:
            process.kill()
            process.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(os.path.abspath(sys.argv[1]), scratch)
