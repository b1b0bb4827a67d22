"""The answers of studies, written as HTML for the side panel."""

from collections.abc import Iterable, Sequence
from html import escape

from densiwidget.engine.modes.survey import Survey
from densiwidget.engine.ranking import Ranking, Standing
from densiwidget.plots.ranking import describe_ranking
from densiwidget.plots.words import format_pvalue, number


def paragraphs(finding: str, notes: Iterable[str] = ()) -> str:
    """Write a finding, and quieter notes below it."""
    quiet = "".join(f'<p class="dw-note">{escape(note)}</p>' for note in notes)
    return f"<p>{escape(finding)}</p>{quiet}"


def of_survey(survey: Survey) -> str:
    """Write the tests of the number of modes."""
    rows = [
        ([f"more than {t.modes}", number(t.critical_bandwidth), format_pvalue(t.pvalue)], t.reading)
        for t in survey.tests
    ]
    doubts = [test.reading for test in survey.tests if test.outliers and test.pvalue <= 0.05]
    return paragraphs(survey.reading, doubts) + _table(["modes", "appear below h", "p"], rows)


def of_ranking(ranking: Ranking) -> str:
    """Write the estimators from best to worst, and why any failed."""
    scored = [each for each in ranking.standings if not each.failure]
    failures = [f"{each.label}: {each.failure}" for each in ranking.standings if each.failure]
    table = _table(["estimator", "score", "behind", "time"], map(_standing, scored))
    meaning = "The score is the mean log density of held-out values."
    notes = [meaning, *failures, *ranking.notes]
    return paragraphs(describe_ranking(ranking)) + table + paragraphs("", notes)


def _standing(each: Standing) -> tuple[list[str], str]:
    behind = f"{each.behind:.3f} ± {each.behind_error:.3f}" if each.behind else ""
    cells = [each.label, number(each.score, 0.001), behind, f"{each.seconds:.2f} s"]
    return cells, f"The score's own standard error is {each.standard_error:.3f}"


def _table(headings: Sequence[str], rows: Iterable[tuple[Sequence[str], str]]) -> str:
    """Write a table from each row's cells and tooltip."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(
        f'<tr title="{escape(about)}">{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for cells, about in rows
    )
    return f"<table><tr>{head}</tr>{body}</table>"
