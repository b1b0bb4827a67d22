"""Text as categories: one spelling for each."""

import unicodedata

import numpy as np
import pandas as pd

from densiwidget.data.errors import listing
from densiwidget.data.files.reader import Reader
from densiwidget.data.notes import about

_TRUTHS = {"true": True, "false": False}


def categories(name: object, cells: "pd.Series[str]", reader: Reader) -> pd.Series:
    """Merge spellings that differ only in case, spaces or a full stop, as the commonest."""
    codes, distinct = cells.factorize()
    typed = list(map(str, distinct.tolist()))
    keys = list(map(_key, typed))
    if set(keys) <= set(_TRUTHS):
        return pd.Series(np.array([_TRUTHS[key] for key in keys])[codes], cells.index)

    spellings: dict[str, list[str]] = {}
    for index in np.argsort(-np.bincount(codes), kind="stable"):
        spellings.setdefault(keys[index], []).append(typed[index])
    if merged := [group for group in spellings.values() if len(group) > 1]:
        more = f", and {len(merged) - 1:,} more such" if len(merged) > 1 else ""
        reader.note(
            f"{about(name)} had {listing(merged[0], most=4)}{more}, which were merged. "
            f"To keep them apart, pass text={name!r}."
        )
    labels = [_tidy(spellings[key][0]) for key in keys]
    return pd.Series(labels).take(codes).set_axis(cells.index)


def _tidy(spelling: str) -> str:
    return unicodedata.normalize("NFC", spelling).replace("\N{NO-BREAK SPACE}", " ").strip()


def _key(spelling: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", spelling).casefold().split()).removesuffix(".")
