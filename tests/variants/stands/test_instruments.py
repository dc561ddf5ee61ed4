import random
from statistics import fmean, pstdev

import pytest

from variants.stands.instruments import Instrument, round_to


@pytest.mark.parametrize(
    ("value", "step", "shown"),
    [
        (0.31, 0.1, "0.3"),
        (99.3, 0.5, "99.5"),
        (10.07, 0.05, "10.05"),
        (-0.04, 0.1, "0.0"),
        (-0.417, 0.01, "-0.42"),
        (1234, 10, "1230.0"),
        (0.0321, 0.001, "0.032"),
    ],
)
def test_a_reading_has_only_the_digits_of_the_display(value, step, shown):
    assert repr(round_to(value, step)) == shown


def test_no_noise_leaves_only_the_rounding():
    sensor = Instrument(5, 5, 0.1, lag=30, gain=0.1).mount(random.Random(1), 0)
    assert {sensor.read(20.34, rate=1) for _ in range(20)} == {20.3}


@pytest.mark.parametrize("noise", [0.5, 1, 3])
def test_the_offset_belongs_to_a_sensor_and_the_scatter_to_a_reading(noise):
    rng = random.Random(2)
    sensors = [Instrument(1, 0.2, 0.001).mount(rng, noise) for _ in range(400)]
    series = [[sensor.read(50) for _ in range(30)] for sensor in sensors]
    assert pstdev(fmean(each) for each in series) == pytest.approx(noise, rel=0.15)
    assert fmean(pstdev(each) for each in series) == pytest.approx(0.2 * noise, rel=0.15)
    assert max(abs(x - 50) for each in series for x in each) <= 2.5 * 1.2 * noise


def test_a_gain_error_grows_with_the_value():
    sensor = Instrument(0, 0, 1e-9, gain=0.05).mount(random.Random(3), 1)
    assert sensor.read(10) != 10
    assert sensor.read(100) == pytest.approx(10 * sensor.read(10))


def test_a_slow_sensor_trails_a_changing_value():
    sensor = Instrument(0, 0, 0.1, lag=10).mount(random.Random(4), 1)
    assert [sensor.read(100, rate) for rate in (0.1, 0, -0.1)] == [99, 100, 101]


@pytest.mark.parametrize("figures", [(0, 0, 0), (-1, 0, 1), (0, float("nan"), 1)])
def test_an_impossible_instrument_is_rejected(figures):
    with pytest.raises(ValueError, match="resolution"):
        Instrument(*figures)
