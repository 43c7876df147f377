"""`boundfree compare`: which forecaster suits a recording, by index D and by cost."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from boundfree import BudgetError, Settings, choose_hop
from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.comparison import Comparison, Score
from boundfree.registry import FORECASTERS
from boundfree_cli.errors import CommandError
from boundfree_cli.file_flags import add_file_flags, at_working_rate, read_signal, tell
from boundfree_cli.progress import progress_bar
from boundfree_cli.ranking import Rank, RankingPlot, as_table
from boundfree_cli.settings_flags import add_settings_flags, settings_for
from boundfree_client.readers import Recording

_FORMAT_VERSION = 1
_BASELINE = "zero"
_SLOW = ("tbats", "arima")
_MOST_CUTS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_flags(parser)
    trial = parser.add_argument_group("comparison")
    trial.add_argument(
        "--forecaster",
        action="append",
        choices=[*FORECASTERS, "all"],
        metavar="NAME",
        help=f"{', '.join(FORECASTERS)} or all; repeat it for more (default: all but {' and '.join(_SLOW)})",
    )
    trial.add_argument("--cuts", type=int, default=20, metavar="N", help="places to try (default: 20)")
    results = parser.add_argument_group("results")
    results.add_argument("--json", action="store_true", help="print the ranking as JSON")
    results.add_argument("--plot", type=Path, metavar="PNG", help="draw D for each cut, and against cost")
    add_settings_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    count, names = as_integer(arguments.cuts, "--cuts", 1, _MOST_CUTS), _names(arguments.forecaster)
    plot = RankingPlot(arguments.plot) if arguments.plot else None
    recording = at_working_rate(read_signal(arguments))
    settings = settings_for(recording, arguments)
    comparison = Comparison(settings, names)
    cuts = comparison.cuts(recording.samples, count)
    if not cuts:
        raise CommandError(
            f"{recording.name!r} must have {comparison.needs / settings.fs:.1f} s without a gap or a flat "
            f"line, got none in its {recording.duration_s:.1f} s; a shorter --window-s needs less"
        )
    if len(cuts) < count:
        tell(f"only {len(cuts)} of {count} cuts have enough unbroken signal around them")
    ranks = _ranks(comparison, recording, cuts, settings, names)
    title = f"{arguments.file.name}: {recording.name}, {settings.transform}, {len(cuts)} cuts"
    if plot:
        plot.save(title, ranks)
    if arguments.json:
        shared = {name: value for name, value in asdict(settings).items() if name != "forecaster"}
        report = {"format_version": _FORMAT_VERSION, "settings": shared, "cuts": len(cuts)}
        print(json.dumps(report | {"ranking": [asdict(rank) for rank in ranks]}, indent=2))
    else:
        print(f"{title}\n\n{as_table(ranks)}")
    return 0


def _names(asked: list[str] | None) -> list[str]:
    if not asked:
        return [name for name in FORECASTERS if name not in _SLOW]
    return list(FORECASTERS if "all" in asked else dict.fromkeys([*asked, _BASELINE]))


def _ranks(
    comparison: Comparison, recording: Recording, cuts: list[int], settings: Settings, names: list[str]
) -> list[Rank]:
    scores: dict[str, list[Score]] = {name: [] for name in names}
    hops = {}
    with progress_bar("comparing", "forecasts", len(names) * (len(cuts) + 1)) as bar:
        for name in names:  # first, since it also imports and compiles what would otherwise be timed
            hops[name] = _live_hop(settings.replace(forecaster=name, hop="auto"))
            bar.update()
        for end in cuts:
            stretch = comparison.stretch(recording.samples, end)
            for name in names:
                scores[name].append(comparison.score(name, stretch))
                bar.update()
    padded = np.array([score.distance for score in scores[_BASELINE]])
    if not padded.any():
        raise CommandError(f"{recording.name!r} shows no boundary effect to reduce in this band")
    ranks = [_rank(name, scores[name], padded, hops[name]) for name in names]
    return sorted(ranks, key=lambda rank: rank.index_d)


def _rank(name: str, scores: list[Score], padded: Doubles, hop: int | None) -> Rank:
    distances = np.array([score.distance for score in scores])
    return Rank(
        forecaster=name,
        index_d=float(distances.sum() / padded.sum()),
        error=float(np.median([score.error for score in scores])),
        t_forecast=float(np.median([score.seconds for score in scores])),
        live_hop=hop,
        index_d_by_cut=(distances[padded > 0] / padded[padded > 0]).tolist(),
    )


def _live_hop(settings: Settings) -> int | None:
    try:
        return choose_hop(settings).hop
    except BudgetError:
        return None
