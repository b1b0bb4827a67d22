"""Find where a graph says that two columns are unrelated, though the data plainly relate them."""

from collections.abc import Sequence

from networkx.utils import UnionFind

from densiwidget.data.errors import series
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.estimate import Pair

#: Chance gives a p-value below this in 2% of the widest tables, and almost never in narrow ones.
_PLAIN = 1e-6
_MOST_NAMED = 3


def unjoined_pairs(
    pairs: Sequence[Pair], pvalues: Sequence[float], constraints: Constraints
) -> str:
    """Name the surest pairs with a tiny p-value that no path joins. Empty if there are none."""
    groups = UnionFind()
    for pair in pairs:
        if pair.selected:
            groups.union(pair.source, pair.target)
    named = []
    for pvalue, pair in sorted(zip(pvalues, pairs, strict=True), key=lambda each: each[0]):
        a, b = pair.source, pair.target
        if pvalue < _PLAIN and pair.link not in constraints.forbidden and groups[a] != groups[b]:
            named.append(f"{a!r} with {b!r}")
            groups.union(a, b)  # So that two groups are named once, by their surest pair.
    return series(named[:_MOST_NAMED]) if named else ""
