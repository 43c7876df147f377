"""`boundfree backup`."""

import argparse
from pathlib import Path

from boundfree_cli import service_flags
from boundfree_service.config import load_config
from boundfree_service.log.datadir import back_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", type=Path, metavar="TARGET", help="to restore, serve it with --data-dir")
    service_flags.add_config_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    source = load_config(arguments.config, data_dir=arguments.data_dir).data_dir
    back_up(source, arguments.target)
    print(f"Copied the log in {source} to {arguments.target}.")
    return 0
