"""Prints results as Markdown tables, and saves figures."""

from matplotlib.figure import Figure


def print_table(title, heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    print(f"\n{title}\n", *("| " + " | ".join(map(str, line)) + " |" for line in lines), sep="\n", flush=True)


def beside(published, measured, digits=3):
    """The two figures in one cell, with a dash where nothing was published."""
    return f"{'–' if published is None else f'{published:.{digits}f}'} / {measured:.{digits}f}"


def two_panels(**shared):
    figure = Figure(figsize=(9, 3.4), dpi=90, layout="constrained")
    panels = figure.subplots(1, 2, **shared)
    for panel in panels:
        panel.grid(alpha=0.25)
    return figure, panels
