"""Findings and tables, written as HTML for a side panel."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from densiwidget.engine.assessment.ranking import Ranking, Standing
from densiwidget.engine.modes.survey import Survey
from densiwidget.plots.ranking import describe_ranking
from densiwidget.plots.units import Unit
from densiwidget.plots.words import format_pvalue, length, number


class Row(NamedTuple):
    """A table row's text, its tooltip, and whether it is picked out as the current one."""

    cells: Sequence[str]
    about: str = ""
    current: bool = False


def table(headings: Sequence[str], rows: Iterable[Row]) -> str:
    """Write a table."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    return f"<table><tr>{head}</tr>{''.join(map(_row, rows))}</table>"


def paragraphs(finding: str, notes: Iterable[str] = ()) -> str:
    """Write a finding, and quieter notes below it."""
    quiet = "".join(f'<p class="dw-note">{escape(note)}</p>' for note in notes)
    return f"<p>{escape(finding)}</p>{quiet}"


def of_survey(survey: Survey, unit: Unit) -> str:
    """Write the tests of the number of modes."""
    rows = []
    for test in survey.tests:
        bandwidth, pvalue = length(test.critical_bandwidth, unit), format_pvalue(test.pvalue)
        rows.append(Row([f"more than {test.modes}", bandwidth, pvalue], test.reading))
    doubts = [test.reading for test in survey.tests if test.outliers and test.pvalue <= 0.05]
    return paragraphs(survey.reading, doubts) + table(["modes", "appear below h", "p"], rows)


def of_ranking(ranking: Ranking) -> str:
    """Write the estimators from best to worst, and why any failed."""
    scored = [each for each in ranking.standings if not each.failure]
    failures = [f"{each.label}: {each.failure}" for each in ranking.standings if each.failure]
    scores = table(["estimator", "score", "behind", "time"], map(_standing, scored))
    meaning = "The score is the mean log density of held-out values."
    notes = [meaning, *failures, *ranking.notes]
    return paragraphs(describe_ranking(ranking)) + scores + paragraphs("", notes)


def _standing(each: Standing) -> Row:
    behind = f"{each.behind:.3f} ± {each.behind_error:.3f}" if each.behind else ""
    cells = [each.label, number(each.score, 0.001), behind, f"{each.seconds:.2f} s"]
    return Row(cells, f"The score's own standard error is {each.standard_error:.3f}")


def _row(row: Row) -> str:
    cells = "".join(f"<td>{escape(cell)}</td>" for cell in row.cells)
    current = ' aria-current="true"' if row.current else ""
    return f'<tr title="{escape(row.about)}"{current}>{cells}</tr>'
