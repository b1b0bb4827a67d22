"""Text as categories: one spelling for each."""

import unicodedata

import numpy as np
import pandas as pd

from densiwidget.data.errors import listing
from densiwidget.data.files.reader import Reader
from densiwidget.data.notes import about

_TRUTHS = ("true", "false")


def categories(name: object, cells: "pd.Series[str]", reader: Reader) -> pd.Series:
    """Merge spellings that differ only in case, spaces or a full stop, as the commonest."""
    codes, distinct = cells.factorize()
    spellings = pd.Series(list(map(str, distinct.tolist())), dtype=object)
    groups, keys = pd.factorize(np.array(list(map(_key, spellings)), object))
    if all(key in _TRUTHS for key in keys):
        return pd.Series((keys == "true")[groups[codes]], cells.index)

    by_count = np.argsort(-np.bincount(codes), kind="stable")
    _, firsts, sizes = np.unique(groups[by_count], return_index=True, return_counts=True)
    if len(merged := np.flatnonzero(sizes > 1)):
        example = spellings[by_count[groups[by_count] == merged[0]]]
        more = f", and {len(merged) - 1:,} more such" if len(merged) > 1 else ""
        reader.note(
            f"{about(name)} had {listing(example, most=4)}{more}, which were merged. "
            f"To keep them apart, pass text={name!r}."
        )
    labels = pd.Series(list(map(_tidy, spellings[by_count[firsts]])))
    return labels.take(groups[codes]).set_axis(cells.index)


def _tidy(spelling: str) -> str:
    return unicodedata.normalize("NFC", spelling).replace("\N{NO-BREAK SPACE}", " ").strip()


def _key(spelling: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", spelling).casefold().split()).removesuffix(".")
