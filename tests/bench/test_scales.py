import pytest

from tuner.units import Scale, format_quantity


@pytest.mark.parametrize(
    ("bandwidth_hz", "text"),
    [(5, "+360.000 Hz"), (2.4e3, "+360.0 Hz"), (200e3, "+0.36 kHz"), (5e6, "+0.4 kHz")],
)
def test_an_error_is_shown_in_a_unit_that_suits_the_band(bandwidth_hz, text):
    assert Scale.for_offsets(bandwidth_hz).text(360, "+") == text


def test_a_centre_frequency_keeps_the_resolution_of_its_band():
    assert Scale.for_offsets(2.4e3).reaching(10.7e6).text(10_700_360) == "10.7003600 MHz"
    assert Scale.for_offsets(60e6).reaching(1.95e9).text(1.95e9) == "1950.000 MHz"


@pytest.mark.parametrize(
    ("value", "text"),
    [(2.29e-9, "2.29 nH"), (999.9e-12, "1.00 nH"), (0, "0.00 H"), (-47e-6, "-47.0 µH")],
)
def test_a_quantity_takes_the_prefix_of_its_rounded_value(value, text):
    assert format_quantity(value, "H", 3) == text


def test_evaluate_shows_a_crystal_filters_error(run_tuner, tmp_path):
    profile = tmp_path / "crystal.yaml"
    profile.write_text(
        "{order: 4, center: 10.7MHz, bandwidth: 2.4kHz, prototype: {return_loss: 20}}"
    )
    assert "+360.0" in run_tuner("evaluate", "-p", profile, "--set", "2-2+=360Hz").stdout
