"""`boundfree bridge hl7`."""

import argparse
import logging
import os
import signal
from contextlib import suppress
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("protocol", choices=["hl7"], help="HL7 v2 ORU^R01 waveforms over MLLP")
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, help="default: 2575; 0 takes a free one")
    parser.add_argument(
        "--url", help="the service (default: http://127.0.0.1:8000); BOUNDFREE_WRITE_TOKEN is sent if set"
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="a TOML file; flags override it")


def run(arguments: argparse.Namespace) -> int:
    from boundfree_client import Client
    from boundfree_client.hl7.bridge import Bridge
    from boundfree_client.hl7.config import load_bridge_config
    from boundfree_client.hl7.mllp import Listener

    config = load_bridge_config(arguments.config, host=arguments.host, port=arguments.port, url=arguments.url)
    logging.basicConfig(format="%(asctime)s %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        Client(config.url, os.environ.get("BOUNDFREE_WRITE_TOKEN")) as client,
        Listener(config, Bridge(client, config).answer) as listener,
    ):
        print(
            f"Listening for HL7 on {config.host}:{listener.server_address[1]}, for {client.url}.", flush=True
        )
        listener.serve_forever()
    return 0
