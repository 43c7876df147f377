"""The flags that say how a node is configured, for the commands that run or look after one."""

import argparse
import os
from pathlib import Path


def add_config_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="a TOML file; variables and flags override it"
    )
    parser.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="where one node keeps its log (default: data)"
    )


def add_address_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1); others need tokens")
    parser.add_argument("--port", type=int, help="default: 8000; 0 takes a free one")


def add_nats_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--nats", metavar="URL,URL,…", help="the servers of a JetStream cluster")


def use_one_blas_thread() -> None:
    """Call before NumPy is imported. Channels already run side by side, and BLAS ignores container quotas."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
