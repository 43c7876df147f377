"""`boundfree bench`."""

import argparse
import json
from dataclasses import asdict

from boundfree_cli import service_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fs", type=float, default=125, metavar="HZ", help="default: 125")
    parser.add_argument("--signal", default="ppg", metavar="KIND", help="the preset (default: ppg)")
    parser.add_argument("--forecaster", default="auto", metavar="NAME", help="default: auto")
    parser.add_argument("--transform", default="sst", metavar="NAME", help="default: sst")
    parser.add_argument("--window-s", type=float, metavar="SECONDS", help="default: the preset's")
    parser.add_argument("--bins", type=int, help="default: the preset's")
    parser.add_argument("--json", action="store_true", help="print JSON, with times in seconds")


def run(arguments: argparse.Namespace) -> int:
    service_flags.use_one_blas_thread()
    from boundfree import Settings, choose_hop

    names = ("fs", "signal", "forecaster", "transform", "window_s", "bins")
    settings = Settings(**{name: getattr(arguments, name) for name in names})
    budget = choose_hop(settings, share=1)
    smallest = choose_hop(settings, share=1, display_interval_s=0).hop
    per_core = int(1 / budget.load)
    if arguments.json:
        print(json.dumps(asdict(budget) | {"smallest_hop": smallest, "channels_per_core": per_core}))
        return 0
    print(
        f"{settings.signal} at {settings.fs:g} Hz, L = {settings.half_window}, {settings.bins} bins, "
        f"{settings.transform} with the {settings.forecaster} forecaster\n"
        f"  t_forecast         {budget.t_forecast * 1e6:.1f} µs, with the rates\n"
        f"  t_column           {budget.t_column * 1e6:.2f} µs\n"
        f"  smallest hop       {smallest}, for one channel with a core to itself\n"
        f"  automatic hop      {budget.hop}: {budget.columns_per_hop} columns "
        f"every {budget.deadline * 1e3:.0f} ms\n"
        f"  channels per core  {per_core} at that hop, for the analysis alone"
    )
    return 0
