"""Tables from files as people save them.

`api` runs the steps: `source` gets the bytes; `encoding` and `delimited`, or `binary`, make a
grid of cells; `layout` finds the table in the grid, between its `header` and its `footer`;
`columns` gives each column its type; and `totals` looks for rows that only add up the others.
"""

from densiwidget.data.files.api import read_table

__all__ = ["read_table"]
