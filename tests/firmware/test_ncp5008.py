import pytest

from ncpled.ncp5008 import NCP5008
from ncpled_emulator import chips
from rigs import OTHER_PIN, PIN, REMOTE, each_port


@pytest.mark.parametrize(("ohms", "level", "peak_ma"), [(496_000, 1, 2.8), (19_077, 7, 364)])
def test_the_datasheets_range_of_peak_current(circuit, ohms, level, peak_ma):
    chip = circuit.attach(chips.NCP5008(r_ref=ohms), cs=PIN, clock=OTHER_PIN)
    light = REMOTE.light(circuit, r_ref=ohms)
    light.level = level
    assert (light.peak_current_ma, chip.peak_current_ma) == pytest.approx((peak_ma, peak_ma), rel=0.002)


def test_there_is_no_led_current_to_set(circuit):
    light = REMOTE.light(circuit)
    assert not hasattr(light, "current_ma")
    with pytest.raises(AttributeError, match="use peak_current_ma"):
        light.current_ma = 10


def test_cs_and_clock_must_differ(circuit):
    with pytest.raises(ValueError, match="different pins"):
        NCP5008(circuit.pin(PIN), circuit.pin(PIN), r_ref=30_000)


def test_remote_mode_has_no_frequency(circuit):
    with pytest.raises(ValueError, match="frequency is for LOCAL mode"):
        REMOTE.light(circuit, frequency=1000)


@each_port
def test_a_frame_left_half_sent_is_never_latched(circuit):
    chip = REMOTE.attach(circuit)
    circuit.drive(PIN, 0)
    for level in (1, 0) * 3:
        circuit.drive(OTHER_PIN, level)
        circuit.advance(us=1)
    if circuit.runtime != "micropython":  # taking the pin floats it, so there only the end is sure
        REMOTE.light(circuit)
        assert chip.peak_current_ma == 0
    else:
        REMOTE.light(circuit)
        circuit.assert_never_exceeds(chip, 0)


@pytest.mark.ncpled(runtime="circuitpython")
def test_a_failed_constructor_gives_back_the_pin_it_took(circuit):
    import digitalio

    digitalio.DigitalInOut(circuit.pin(PIN))
    with pytest.raises(ValueError, match="GP2 in use"):
        REMOTE.light(circuit)
    assert digitalio.DigitalInOut(circuit.pin(OTHER_PIN)).direction is digitalio.Direction.INPUT
