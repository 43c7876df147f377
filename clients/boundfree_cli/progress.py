"""The progress bar of long work."""

from typing import Any

from tqdm import tqdm


def progress_bar(task: str, unit: str, total: int | None = None) -> Any:
    """Shows on a terminal only, and only once the work has taken a second."""
    return tqdm(desc=task, unit=f" {unit}", total=total, unit_scale=True, delay=1, leave=False, disable=None)
