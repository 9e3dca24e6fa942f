"""Progress bars, on standard error and only when it is a terminal."""

from typing import Any


def progress_bar(wanted: bool, **style: Any) -> Any:
    from tqdm import tqdm

    return tqdm(disable=None if wanted else True, leave=False, dynamic_ncols=True, **style)
