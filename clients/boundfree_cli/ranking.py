"""Shows how the forecasters compare, as a table and as a plot."""

import warnings
from dataclasses import dataclass
from pathlib import Path

from boundfree import MissingExtraError
from boundfree_cli.analysis.export import whole_or_absent
from boundfree_cli.errors import CommandError

_LIVE, _OFFLINE = "#1f77b4", "#8a8f98"
_WORST_SHOWN = 2.0


@dataclass(frozen=True)
class Rank:
    """One forecaster over all the cuts.

    Attributes:
        index_d: Its summed transport distance over that of zero padding.
        error: The median of its mean square error, as a share of the signal's variance.
        t_forecast: Its median CPU time for one hop, in seconds.
        live_hop: The hop that the hop rule gives it on this machine, or None if it is refused.
    """

    forecaster: str
    index_d: float
    error: float
    t_forecast: float
    live_hop: int | None
    index_d_by_cut: list[float]


def as_table(ranks: list[Rank]) -> str:
    costs = sorted(rank.t_forecast for rank in ranks)
    row = "{:>4}  {:<10} {:>7} {:>7} {:>9} {:>9} {:>9}".format
    lines = [row("rank", "forecaster", "D", "error", "ms / hop", "cost rank", "live hop")]
    for place, rank in enumerate(ranks, 1):
        figures = f"{rank.index_d:.3f}", f"{rank.error:#.3g}", f"{rank.t_forecast * 1e3:.2f}"
        by_cost = costs.index(rank.t_forecast) + 1
        lines.append(row(place, rank.forecaster, *figures, by_cost, rank.live_hop or "too slow"))
    key = "D: 0 is as good as hindsight, 1 is zero padding. Error: mean square, over the signal's variance."
    return "\n".join([*lines, "", key])


class RankingPlot:
    """Made before the long work, so that a bad path or a missing extra is reported at once."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in (".png", ".pdf", ".svg") or not path.parent.is_dir():
            raise CommandError(
                f"--plot must be a .png, .pdf or .svg in a folder that exists, got {str(path)!r}"
            )
        self._path = path
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise MissingExtraError("--plot", "plot") from None
        self._figure = Figure(figsize=(9, 4.5), dpi=120, layout="constrained")

    def save(self, title: str, ranks: list[Rank]) -> None:
        quality, cost = self._figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        names = [rank.forecaster for rank in ranks]
        colours = [_LIVE if rank.live_hop else _OFFLINE for rank in ranks]
        quality.barh(names, [rank.index_d for rank in ranks], color=colours, alpha=0.5)
        for place, rank in enumerate(ranks):
            shown = [min(value, _WORST_SHOWN) for value in rank.index_d_by_cut]
            quality.plot(shown, [place] * len(shown), ".", color="#222", markersize=3)
        quality.axvline(1, color="#222", linewidth=0.8, linestyle=":")
        quality.set_xlabel(f"Index D, lower is better (dots: single cuts, held to {_WORST_SHOWN:g})")
        quality.invert_yaxis()
        cost.barh(names, [max(rank.t_forecast * 1e3, 1e-3) for rank in ranks], color=colours, log=True)
        refused = not all(rank.live_hop for rank in ranks)
        cost.set_xlabel("CPU ms per hop" + (" (grey: too slow to run live)" if refused else ""))
        self._figure.suptitle(title, parse_math=False)
        with warnings.catch_warnings(), whole_or_absent(self._path) as draft:
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            self._figure.savefig(draft)
