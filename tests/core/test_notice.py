"""Warnings and errors as records."""

import pickle

import numpy as np

from heatloom_core import InputError
from heatloom_core.notice import PLAIN, notice
from heatloom_core.result import Warned


def too_hot(name, temperature):
    wording = '"{name}" reaches {temperature:rounded} °C in {hours:counted hour}.'
    return notice("too_hot", wording, ("plants", name), name=name, temperature=temperature, hours=1)


def test_a_users_braces_stay_text():
    assert str(too_hot("{x} 1", np.float64(130.26))) == '"{x} 1" reaches 130 °C in 1 hour.'


def test_the_subject_ignores_figures_but_not_the_digits_of_a_name():
    assert too_hot("boiler 1", 120).subject == too_hot("boiler 1", 130).subject
    assert too_hot("boiler 1", 120).subject != too_hot("boiler 2", 120).subject


def test_a_record_words_its_notices_and_reads_them_back():
    passed_on = notice("at_peak", "At the peak: {cause}", cause=too_hot("pump", 130)).led_by(("site",))
    record = Warned(notices=[passed_on])
    assert record.warnings == ['site: At the peak: "pump" reaches 130 °C in 1 hour.']
    assert Warned.model_validate_json(record.model_dump_json()).notices == [passed_on]


def test_stored_sentences_become_plain_notices():
    (stored,) = Warned(warnings=["Mind {this}."]).notices
    assert (stored.code, str(stored)) == (PLAIN, "Mind {this}.")


def test_an_error_keeps_its_code_and_figures_on_its_way_up():
    error = InputError("too warm.", "Cool it.", ("t_in",), code="too_warm", figures={"limit": 80}).within("site")
    error = pickle.loads(pickle.dumps(error))
    assert (error.code, error.at, error.figures) == ("too_warm", ("site", "t_in"), {"limit": 80})
