"""Fits and studies that run on a worker."""

import threading

import pytest

import densiwidget as dw
from densiwidget.models.density import DensityModel
from densiwidget.models.studies import Studies
from tests.gated import PATIENCE


@pytest.fixture
def model(gate):
    model = DensityModel([-1, 0, 2], estimator="gated")
    gate.shut()
    yield model
    model.cancel()
    assert model.wait(PATIENCE)


def test_the_last_result_stands_until_the_next_is_ready(model, gate):
    first, seen = model.result, []
    model.observe(lambda change: seen.append(change.new.width), "result")
    model.tune(3)
    gate.wait_for_fit()
    assert (model.busy, model.result, model.wait(0)) == (True, first, False)
    gate.open()
    assert (model.fit.width, model.busy, seen) == (3, False, [3])


def test_the_latest_request_wins(model, gate):
    model.tune(1)
    gate.wait_for_fit()
    seen = []
    model.observe(lambda change: seen.append(change.new.width), "result")
    model.tune(3)
    model.tune(4)
    gate.open()
    assert (model.fit.width, seen) == (4, [4])
    assert 3 not in gate.finished


def test_cancel_goes_back_to_the_settings_of_the_last_result(model, gate):
    first, data = model.result, model.data
    model.update(data=[5, 6, 9], options={"width": 3})
    gate.wait_for_fit()
    model.cancel()
    assert model.wait(PATIENCE)  # Though the gate is still shut.
    assert (model.options, model.data, model.fit, model.error) == ({}, data, first, "")


def test_a_quick_fit_overtakes_a_slow_one(model, gate):
    model.tune(3)
    gate.wait_for_fit()
    model.estimator = "kde"
    gate.open()
    assert model.wait(PATIENCE)
    assert model.result.bandwidth == model.bandwidth == dw.bandwidth([-1, 0, 2])


def test_a_failed_fit_is_reported_and_raised_and_then_forgotten(model, gate):
    gate.open()
    first = model.result
    model.tune(9)
    with pytest.raises(dw.DataError, match="width of 9"):
        _ = model.fit
    assert (model.result, model.error) == (first, "A width of 9 is <too> much.")
    model.tune(None)
    assert (model.fit.width, model.error) == (2, "")


def test_an_observer_that_raises_on_the_worker_is_reported(model, gate):
    model.observe(lambda _: 1 / 0, "result")
    model.tune(3)
    gate.open()
    model.wait()
    assert model.error == "ZeroDivisionError: division by zero"


def test_an_observer_on_the_worker_may_set_traits_and_read_the_fit(model, gate):
    seen = []

    def widen(change):
        if change.new.width == 3:
            model.tune(4)
            seen.append(model.fit.width)

    model.observe(widen, "result")
    model.tune(3)
    gate.open()
    assert model.wait(PATIENCE)
    assert (seen, model.fit.width) == ([4], 4)


def test_a_study_runs_once_for_each_subject():
    studies, runs = Studies(), []

    def ask(subject):
        study = studies.ask("double", subject, lambda _: runs.append(subject) or 2 * subject)
        assert studies.wait(PATIENCE)
        return study.answer

    assert [ask(1), ask(1), ask(1), ask(5), ask(5)] == [None, 2, 2, None, 10]
    assert runs == [1, 5]


def test_a_cancelled_study_stays_so_until_it_is_forgotten():
    studies, started = Studies(), threading.Event()

    def endless(progress):
        started.set()
        while True:
            progress(0, "")

    studies.ask("it", 1, endless)
    assert started.wait(PATIENCE)
    studies.cancel()
    assert studies.wait(PATIENCE)
    assert studies.ask("it", 1, endless).error == "Cancelled."
    studies.forget("it")
    assert studies.ask("it", 1, lambda _: "done").pending
