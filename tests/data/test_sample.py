import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import densiwidget as dw
from densiwidget.data.notes import Caution
from densiwidget.data.sample import as_sample


def test_missing_rows_go_with_their_weights_and_are_counted():
    sample = as_sample([1, None, 4, 6, 9], weights=[1, 50, 2, np.nan, 4])
    assert_array_equal(sample.points[:, 0], [1, 4, 9])
    assert_allclose(sample.mass, np.array([1, 2, 4]) / 7)
    assert sample.notes == ("Dropped 2 rows of 5 with a missing value.",)


def test_losing_most_rows_is_a_caution():
    (note,) = as_sample([1, 2, None, None, None]).notes
    assert isinstance(note, Caution)


def test_a_row_with_no_weight_is_left_out_even_if_unusable():
    sample = as_sample([1, 2, np.inf, -5], weights=[1, 1, 0, 0], bounds=(0, None))
    assert sample.extent == ((1, 2),)
    assert "2 rows with a weight of zero" in sample.notes[0]


def test_counts_add_to_the_size_but_weights_take_from_it():
    assert as_sample([1, 2, 3], counts=[1, 2, 3]).effective_size == 6
    assert as_sample([1, 2, 3], weights=[1, 2, 3]).effective_size == pytest.approx(36 / 14)
    both = as_sample([1, 2], counts=[2, 1], weights=[1, 3])
    repeated = as_sample([1, 1, 2], weights=[1, 1, 3])
    assert both.effective_size == pytest.approx(repeated.effective_size)


def test_a_sample_stays_read_only_through_a_pickle():
    sample = pickle.loads(pickle.dumps(as_sample({"a": [1, 2], "b": [4, 3]}, counts=[1, 2])))
    assert (sample.names, sample.size) == (("a", "b"), 3)
    with pytest.raises(ValueError, match="read-only"):
        sample.points[0] = 0


def test_dates_serve_as_data_bounds_and_points():
    days = np.random.default_rng(0).uniform(0, 300, 200)
    dates = pd.Timestamp("1970-01-01") + pd.to_timedelta(days, "D")
    fit = dw.kde(dates, bounds=(dt.date(1970, 1, 1), None))
    assert "days since 1970-01-01" in fit.notes[0]
    expected = dw.kde(days, bounds=(0, None)).cdf(31)
    for moment in (dt.date(1970, 2, 1), np.datetime64("1970-02"), pd.Timestamp("1970-02-01")):
        assert fit.cdf(moment) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"dose": [0.1] * 7}, {}, "All 7 values in column 'dose' are the same, 0.1"),
        ([0.3, 0.1 + 0.2], {}, "are the same"),
        ({"dose": [2]}, {}, "only one value in column 'dose'"),
        ({"dose": []}, {}, "no values in column 'dose'"),
        ({"dose": [None, np.nan]}, {}, "Every row has a missing value in column 'dose'"),
        ({"dose": [None, 1, -np.inf]}, {}, "Row 2 of column 'dose' is -inf"),
        ([1, 2, "oops", 4], {}, "row 2 of the data is 'oops'. Correct that value"),
        (["1", "2"], {}, "Convert the text to numbers"),
        (["cat", "dog"], {}, "These are categories"),
        ([[1, 2, 3, 4], [4, 3, 2, 1]], {}, "Transpose"),
        ([1, 2], {"weights": [1, -1]}, "not negative, but row 1 has -1"),
        ([1, 2], {"counts": [1, 1.5]}, "must be whole"),
        ([1, 2], {"counts": [1]}, "1 counts for 2 rows"),
        ([1, 2], {"weights": [0, 0]}, "all zero"),
        ([1, 2], {"weights": [1, 1e-12]}, "One row holds all of the weight"),
        ([1, 2], {"weights": "w"}, "one number per row"),
        ([-1, 2], {"bounds": (0, None)}, "1 value below the bound 0 in the data, as far as -1"),
        ([1, 2], {"bounds": (None, 1.5)}, "1 value above the bound 1.5"),
        ([1, 2], {"bounds": (3, 0)}, "less than the high"),
        ([1, 2], {"bounds": (np.nan, 5)}, "less than the high"),
        ([1, 2], {"bounds": 0}, r"must be \(low, high\)"),
        ({"a": [1, 2], "b": [2, 1]}, {"bounds": (0, 3)}, "for each of 2 axes"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(data, options, message):
    with pytest.raises(dw.DataError, match=message):
        as_sample(data, **options)
