"""Fits from Dask against fits in memory, with the summary's limits scaled down to be reached."""

import os
import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_task_stream

import densiwidget as dw
from densiwidget.data.chunked import cells, summary
from densiwidget.data.notes import quiet

ROWS = 100_000


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(summary, "PILOT_ROWS", 2**14)
    monkeypatch.setattr(summary, "_SLICE", 2**12)
    monkeypatch.setattr(cells, "MOST_CELLS", 2**15)
    monkeypatch.setattr(cells, "_STRIPS", {1: 2**11, 2: 2**7})


def assert_same_fit(chunked, whole):
    *notes, last = sorted(chunked.notes, key=lambda note: note.startswith("Summarised"))
    assert "from Dask" in last
    assert [note[:25] for note in notes] == [note[:25] for note in whole.notes]
    assert chunked.data.size == whole.data.size
    assert chunked.data.effective_size == pytest.approx(whole.data.effective_size)
    np.testing.assert_allclose(chunked.bandwidth, whole.bandwidth, rtol=5e-3)
    points = whole.sample(300, rng=0)
    heights = whole.pdf(points)
    np.testing.assert_allclose(chunked.pdf(points), heights, rtol=0, atol=1e-3 * heights.max())


CASES = {
    "normal": lambda rng: rng.normal(size=ROWS),
    "cauchy": lambda rng: rng.standard_cauchy(ROWS),
    "lognormal": lambda rng: rng.lognormal(0, 2, ROWS),
    "sorted with an outlier": lambda rng: np.r_[np.sort(rng.normal(size=ROWS)), 1e30],
    "offset": lambda rng: 1e9 + rng.normal(size=ROWS),
    "tiny": lambda rng: 1e-9 * rng.normal(size=ROWS),
    "clusters": lambda rng: rng.normal(size=ROWS) + 1e6 * rng.integers(2, size=ROWS),
    "whole numbers": lambda rng: rng.binomial(12, 0.5, ROWS),
    "finely rounded": lambda rng: rng.normal(size=ROWS).round(4),
    "point mass": lambda rng: np.where(rng.random(ROWS) < 0.03, 0.1, rng.normal(size=ROWS)),
    "missing": lambda rng: np.where(np.arange(ROWS) < 40_000, np.nan, rng.normal(size=ROWS)),
    "two variables": lambda rng: rng.normal(size=(ROWS, 2)) @ [[1, 500], [0, 700]],
    "one of two rounded": lambda rng: np.c_[rng.normal(size=ROWS), rng.binomial(9, 0.5, ROWS)],
}


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize("case", CASES)
def test_the_fit_equals_the_one_in_memory(case):
    data = CASES[case](np.random.default_rng(0))
    with quiet():
        chunked, whole = dw.kde(da.from_array(data, chunks=(30_000, 1)[: data.ndim])), dw.kde(data)
    assert len(chunked.data.points) <= cells.MOST_CELLS
    assert_same_fit(chunked, whole)


def test_cross_validation_sees_through_cells_counts_and_a_point_mass():
    # At the true limits: the score is so flat that with fewer cells its minimum moves by 0.5%.
    rng, rows = np.random.default_rng(0), 1_500_000
    x, counts = rng.exponential(size=rows) * (rng.random(rows) > 0.1), rng.integers(1, 4, rows)
    with quiet():
        chunked = dw.kde(da.from_array(x, 400_000), counts=da.from_array(counts, 700_000))
        whole = dw.kde(x, counts=counts)
    assert "Cross-validation found" in " ".join(whole.notes)
    assert_same_fit(chunked, whole)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(1)
    columns = {
        "x": rng.exponential(size=ROWS),
        "y": rng.normal(size=ROWS),
        "w": rng.exponential(size=ROWS),
        "c": rng.integers(4, size=ROWS),
        "day": pd.Timestamp("2024") + pd.to_timedelta(rng.normal(0, 9, ROWS), "D"),
        "kind": "a",
    }
    return pd.DataFrame(columns)


@pytest.mark.usefixtures("small_limits")
def test_weights_counts_bounds_dates_and_log_scales(frame):
    def fits(table):
        yield dw.kde(table["x"], "plug-in", weights=table["w"], counts=table["c"], bounds=(0, None))
        yield dw.kde(table["day"])
        yield dw.log_scale(dw.kde)(table["x"]).logarithms
        yield dw.kde(table["y"], "lscv")

    for chunked, whole in zip(fits(dd.from_pandas(frame, npartitions=5)), fits(frame), strict=True):
        assert_same_fit(pickle.loads(pickle.dumps(chunked)), whole)


@pytest.mark.usefixtures("small_limits")
def test_uneven_and_empty_chunks_of_unknown_length():
    data = np.r_[np.random.default_rng(2).normal(size=ROWS // 2), np.full(ROWS, 99)]
    array = da.from_array(data, chunks=(ROWS // 2 - 10, *[10_001] * 10))
    assert_same_fit(dw.kde(array[array < 99]), dw.kde(data[data < 99]))


def test_small_data_are_gathered_whole(frame):
    few = frame.head(500).assign(y=lambda rows: rows["y"].astype("Float32").mask(rows["c"] == 0))
    chunked, whole = dw.kde(dd.from_pandas(few, npartitions=3)[["x", "y"]]), dw.kde(few[["x", "y"]])
    np.testing.assert_array_equal(chunked.data.points, whole.data.points)
    assert chunked.notes == whole.notes


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: dw.kde(t["y"].mask(t["w"] > 9, np.inf)), r"In chunk \d.* column 'y' is inf"),
        (lambda t: dw.kde(t["x"], bounds=(1e-4, None)), "below the bound 0.0001"),
        (lambda t: dw.kde(t["x"], weights=t["y"]), "weights must be finite and not negative"),
        (lambda t: dw.kde(t["x"] * 0 + 3), "only one value in column 'x', 3"),
        (lambda t: dw.kde(t["x"] * np.nan), "Nothing is left to fit"),
        (lambda t: dw.kde(t["kind"]), "These are categories"),
        (lambda t: dw.kde(t[["x", "y", "w"]]), "one or two variables"),
        (lambda t: dw.kde(t["x"], weights=np.ones(ROWS)), "'weights' is in memory"),
        (lambda t: dw.kde(np.arange(ROWS), weights=t["w"]), "weights.* in memory"),
        (lambda t: dw.kde(t["x"], weights=t["w"][t["c"] > 0]), "differ in their numbers of rows"),
        (lambda t: dw.by_group(dw.kde, t["x"], t["kind"]), r"call compute\(\)"),
        (dw.graphical_model, r"call compute\(\)"),
        (lambda _: dw.kde(da.ones((3, 3, 3))), "Expected a Dask column"),
    ],
)
def test_refusals_name_the_cause(call, message, frame):
    with pytest.raises(dw.DataError, match=message):
        call(dd.from_pandas(frame, npartitions=3))


@pytest.mark.usefixtures("small_limits")
def test_the_explorers_take_a_data_frame(frame):
    table = dd.from_pandas(frame, npartitions=3)
    density = dw.explore(table, "x", weights="w")
    density.model.interval = (0, 1)
    density.model.column = "y"
    assert_same_fit(density.model.fit, dw.kde(frame["y"], weights=frame["w"]))
    scope = {"data": table}
    exec(density.code(), scope)
    assert scope["fit"].bandwidth == density.model.bandwidth
    density.close()
    contours = dw.explore(table, "y", "day")
    assert_same_fit(contours.model.fit, dw.kde(frame[["y", "day"]]))
    contours.close()


@pytest.mark.usefixtures("small_limits")
def test_the_work_and_its_errors_cross_to_a_worker_in_another_process(frame):
    array = da.random.default_rng(3).standard_t(2, ROWS, chunks=ROWS // 4)
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    table = dd.from_pandas(frame, npartitions=2)
    # Without a dashboard, the scheduler still opens a port for health checks.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        assert os.getpid() not in client.run(os.getpid).values()
        with get_task_stream() as stream:
            chunked = dw.kde(array)
        weighted = dw.kde(table[["y", "day"]], weights=table["w"])
        with pytest.raises(dw.DataError, match=r"In chunk \d.* below the bound"):
            dw.kde(array, bounds=(0, None))
    assert_same_fit(weighted, dw.kde(frame[["y", "day"]], weights=frame["w"]))
    assert sum("pool_chunk" in str(task["key"]) for task in stream.data) == 4
    assert_same_fit(chunked, dw.kde(array.compute()))
