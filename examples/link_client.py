#!/usr/bin/env python3
"""Sends a command through `uwa modem --udp-json PORT`, and says what became of it.

usage: link_client.py PORT DESTINATION TEXT
"""

import json
import socket
import sys

if len(sys.argv) != 4:
    sys.exit(__doc__)
with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as modem:
    modem.connect(("127.0.0.1", int(sys.argv[1])))
    modem.send(json.dumps({"destination": int(sys.argv[2]), "text": sys.argv[3]}).encode())
    try:
        while (event := json.loads(modem.recv(65536)))["status"] == "received":
            print(f"from {event['source']}: {event['text']!r}")
    except ConnectionRefusedError:
        sys.exit(f"no modem is on that port: start uwa modem --udp-json {sys.argv[1]}")

if event["status"] != "delivered":
    sys.exit(f"{event['status']}: {event.get('reason', 'no acknowledgement came')}")
print(f"delivered in {event['round_trip_s']:.2f} s, over about {event['range_m']:.0f} m")
