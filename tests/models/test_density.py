import numpy as np
import pandas as pd
import pytest
import traitlets
from numpy.testing import assert_allclose, assert_array_equal

import densiwidget as dw
from densiwidget.models.contour import ContourModel
from densiwidget.models.density import DensityModel


@pytest.fixture
def model(faithful):
    return DensityModel(faithful, "eruptions")


def test_a_selector_sets_the_bandwidth_and_a_bandwidth_clears_the_selector(model, faithful):
    changes = []
    model.observe(
        lambda change: changes.append((change.name, change.new)), ["bandwidth", "selector"]
    )
    model.selector = "lscv"
    chosen = dw.bandwidth(faithful["eruptions"], "lscv")
    model.bandwidth = 0.2
    assert changes == [
        ("bandwidth", chosen),
        ("selector", "lscv"),
        ("bandwidth", 0.2),
        ("selector", None),
    ]
    assert model.fit.bandwidth == 0.2


def test_new_data_refit_and_only_a_bandwidth_by_hand_survives_them(model, faithful):
    model.data = faithful * 10
    assert model.bandwidth == pytest.approx(10 * dw.bandwidth(faithful["eruptions"]), rel=1e-4)
    model.bandwidth = 0.5
    model.data = [1, 2, 4, 8]
    assert (model.fit.bandwidth, model.fit.data.size) == (0.5, 4)


def test_another_column_starts_afresh(model, faithful):
    model.update(bandwidth=0.2, bounds=(1, 6), interval=(2, 3))
    model.column = "waiting"
    assert (model.selector, model.bounds, model.interval) == ("auto", None, None)
    assert model.bandwidth == dw.bandwidth(faithful["waiting"])


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("bandwidth", 0, "positive number"),
        ("bandwidth", float("nan"), "positive number"),
        ("bandwidth", None, "positive number"),
        ("bandwidth", "lscv", "set selector='lscv'"),
        ("selector", "lcsv", "Did you mean 'lscv'"),
        ("estimator", "kernel", "Choose from 'kde'|'kde'"),
        ("options", {"colour": 1}, "no option of kde 'colour'"),
        ("column", "wait", "Did you mean 'waiting'"),
        ("data", [0.1] * 7, "are the same"),
        ("data", [1, np.inf], "is inf"),
        ("weights", [1, 2], "2 weights for 272 rows"),
        ("bounds", (2, None), "below the bound 2"),
        ("by", "waiting", "can show 8 groups"),
        ("log", "yes", "True or False"),
        ("interval", (3, 2), "increasing"),
        ("tab", "nothing", "Choose from"),
    ],
)
def test_a_bad_value_raises_and_leaves_the_last_good_state(model, name, value, message):
    fit, before = model.fit, getattr(model, name)
    with pytest.raises(dw.DataError, match=message) as raised:
        setattr(model, name, value)
    assert isinstance(raised.value, traitlets.TraitError)
    assert getattr(model, name) is before
    assert (model.fit, model.error) == (fit, "")


def test_a_refused_update_changes_nothing(model):
    with pytest.raises(dw.DataError):
        model.update(show_data=False, bandwidth=0.3, bounds=(3, 4))
    assert (model.show_data, model.selector) == (True, "auto")


def test_misspelt_traits_are_refused(model):
    with pytest.raises(AttributeError, match="Did you mean 'bandwidth'"):
        model.bandwith = 1
    with pytest.raises(dw.DataError, match="Did you mean 'bounds'"):
        DensityModel([1, 2], bound=(0, 3))


def test_data_and_weights_change_length_together():
    model = DensityModel([1, 2, 4], weights=[1, 1, 2])
    with model.hold_trait_notifications():
        model.data = [1, 2, 4, 9]
        model.weights = [1, 1, 1, 5]
    assert_allclose(model.fit.data.mass, np.array([1, 1, 1, 5]) / 8)


def test_linked_models_share_a_bandwidth(model, faithful):
    other = DensityModel(faithful[:100], "eruptions")
    traitlets.link((model, "bandwidth"), (other, "bandwidth"))
    model.selector = "silverman"
    assert (other.fit.bandwidth, model.selector) == (model.fit.bandwidth, "silverman")
    other.bandwidth = 0.25
    assert model.fit.bandwidth == 0.25


def test_changing_the_callers_array_changes_nothing():
    values = np.array([1.0, 2, 4, 7])
    model = DensityModel(values)
    values[:] = 0
    model.bounds = (0, None)
    assert model.fit.data.extent == ((1, 7),)


def test_the_interval_selects_rows_by_their_place_in_the_data():
    model = DensityModel([5, None, 1, 3, 9])
    seen = []
    model.observe(lambda change: seen.append(change.new.tolist()), "selected_rows")
    model.interval = (2, 5)
    model.append(4)
    model.interval = (None, 1)
    model.interval = None
    assert seen == [[0, 3], [0, 3, 5], [2], []]


def test_appending_equals_having_had_the_rows_all_along(penguins):
    model = DensityModel(penguins[:200], "body_mass_g", by="species", weights="year")
    model.append(penguins[200:])
    whole = DensityModel(penguins, "body_mass_g", by="species", weights="year")
    assert model.bandwidth == whole.bandwidth
    assert [fit.bandwidth for fit in model.groups.values()] == [
        f.bandwidth for f in whole.groups.values()
    ]


def test_appending_keeps_counts_and_dates():
    model = DensityModel(pd.to_datetime(["1970-01-02", "1970-01-05"]), counts=[2, 3])
    with pytest.raises(dw.DataError, match="need that too"):
        model.append(pd.Timestamp("1970-01-09"))
    model.append(pd.Timestamp("1970-01-09"), counts=[4])
    assert_array_equal(model.fit.data.points[:, 0], [1, 4, 8])
    assert (model.fit.data.size, model.fit.data.readings) == (9, ("date",))


def test_each_group_is_fitted_apart_and_one_too_small_is_named(penguins):
    penguins["species"] = penguins["species"].astype(object)
    penguins.loc[0, "species"] = "Emperor"
    model = DensityModel(penguins, "body_mass_g", by="species")
    gentoo = penguins.query("species == 'Gentoo'")["body_mass_g"]
    assert model.groups["Gentoo"].bandwidth == dw.bandwidth(gentoo)
    assert any("'Emperor' is left out" in note for note in model.notes)
    model.bandwidth = 99
    assert [fit.bandwidth for fit in model.groups.values()] == [99] * 3


def test_a_log_scale_keeps_the_fit_in_the_datas_units(model, faithful):
    model.bandwidth = 0.3
    model.log = True
    logs = dw.kde(np.log10(faithful["eruptions"]))
    assert (model.selector, model.bandwidth) == ("auto", logs.bandwidth)
    assert model.fit.pdf(2) == pytest.approx(logs.pdf(np.log10(2)) / (2 * np.log(10)))
    with pytest.raises(dw.DataError, match="needs positive values"):
        model.data = [0, 1, 2]


def test_the_lock_keeps_the_ratio_of_the_two_bandwidths(faithful):
    model = ContourModel(faithful, bandwidth=(0.2, 4))
    model.set_axis_bandwidth(0, 0.3)
    assert model.fit.bandwidth == pytest.approx([0.3, 6])
    model.locked = False
    model.set_axis_bandwidth(1, 2)
    assert model.fit.bandwidth == pytest.approx([0.3, 2])


def test_columns_change_places_with_their_bounds_and_scales(faithful):
    model = ContourModel(faithful, bounds=[(0, None), None], log=(False, True), slice_at=3)
    model.set_column(0, "waiting")
    assert (model.columns, model.log) == (("waiting", "eruptions"), (True, False))
    assert (model.bounds, model.slice_at) == (((None, None), (0, None)), None)


def test_the_slice_is_forgotten_only_when_it_is_of_another_column(penguins):
    model = ContourModel(penguins, "bill_length_mm", "bill_depth_mm", tab="slice-y", slice_at=17)
    model.tab = "tuning"
    model.set_column(0, "body_mass_g")
    assert (model.slice_axis, model.slice_at) == (1, 17)
    model.tab = "slice-x"
    assert model.slice_at is None


def test_an_interval_that_comes_with_its_column_is_kept(faithful):
    model = DensityModel(faithful, "eruptions", interval=(2, 3))
    model.update(column="waiting", interval=(50, 60))
    assert len(model.selected_rows) == faithful["waiting"].between(50, 60).sum()


def test_duplicate_columns_are_named():
    celsius = np.random.default_rng(0).normal(size=50)
    with pytest.raises(dw.DataError, match="'C' and 'F' are duplicates"):
        ContourModel({"C": celsius, "F": 32 + 1.8 * celsius})
