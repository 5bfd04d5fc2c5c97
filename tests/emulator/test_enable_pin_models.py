"""The NCP5604 and NCP5005 models."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncpled_emulator import Circuit, Pwm, chips
from rigs import PIN, is_dark, rules


def bench(model=None, started=False):
    circuit = Circuit()
    chip = circuit.attach(model or chips.NCP5604A(r_bias=6240), en=PIN)
    if started:
        circuit.drive(PIN, 1)
        circuit.advance(us=100)
    return circuit, chip


def dim(circuit, frequency_hz, duty):
    circuit.drive(PIN, Pwm(circuit.now_ns, frequency_hz, duty))


def toggle(circuit, high_ns, low_ns, periods=50):
    for _ in range(periods):
        circuit.drive(PIN, 1)
        circuit.advance(ns=high_ns)
        circuit.drive(PIN, 0)
        circuit.advance(ns=low_ns)


@pytest.mark.parametrize(
    ("model", "ohms", "currents_ma"),
    [
        (chips.NCP5604A, {"r_bias": 6240}, (25,) * 4),
        (chips.NCP5604B, {"r_bias": 312_000}, (0.5,) * 3),
        (chips.NCP5005, {"r_sense": 20}, (10,)),
    ],
)
@given(st.lists(st.tuples(st.integers(100, 200_000), st.floats(0.001, 0.999))))
def test_current_is_full_scale_times_duty(model, ohms, currents_ma, segments):
    circuit, chip = bench(model(**ohms), started=True)
    assert chip.led_currents_ma == pytest.approx(currents_ma)
    for frequency_hz, duty in segments:
        dim(circuit, frequency_hz, duty)
        circuit.advance(s=3600)
        assert chip.led_currents_ma == pytest.approx([current_ma * duty for current_ma in currents_ma])
    assert circuit.violations == []
    assert len(circuit.trace(PIN)) == len(segments) + 2


def test_light_comes_after_the_start_time():
    circuit, chip = bench()
    circuit.drive(PIN, 1)
    circuit.advance(ns=99_999)
    assert is_dark(chip)
    circuit.advance(ns=1)
    assert chip.led_currents_ma == (25,) * 4


@pytest.mark.parametrize(("frequency_hz", "broken"), [(99.5, 1), (100, 0), (200_000, 0), (201_000, 1)])
def test_pwm_frequency(frequency_hz, broken):
    circuit, _ = bench(started=True)
    dim(circuit, frequency_hz, 0.5)
    assert rules(circuit) == ["pwm-frequency"] * broken


@pytest.mark.parametrize(("period_ns", "broken"), [(5000, 0), (4998, 1), (10**9, 0)])
def test_pwm_frequency_from_edges(period_ns, broken):
    circuit, _ = bench(started=True)
    toggle(circuit, period_ns // 2, period_ns // 2)
    assert rules(circuit) == ["pwm-frequency"] * broken


@pytest.mark.parametrize(("duty", "broken"), [(0.099, 1), (0.1, 0)])
def test_start_up(duty, broken):
    circuit, chip = bench()
    dim(circuit, 1000, duty)
    circuit.advance(ms=1)
    assert rules(circuit) == ["start-up"] * broken
    assert chip.led_currents_ma[0] == pytest.approx(25 * duty)


@pytest.mark.parametrize(("held_us", "broken"), [(89, 1), (90, 0)])
def test_a_hold_counts_towards_start_up(held_us, broken):
    circuit, _ = bench()
    circuit.drive(PIN, 1)
    circuit.advance(us=held_us)
    dim(circuit, 50_000, 0.5)
    assert rules(circuit) == ["start-up"] * broken


@pytest.mark.parametrize(("high_ns", "broken"), [(99_000, 1), (100_000, 0)])
def test_start_up_from_edges(high_ns, broken):
    circuit, _ = bench()
    toggle(circuit, high_ns, 500_000)
    assert rules(circuit) == ["start-up"] * broken


@pytest.mark.parametrize(("off_ms", "broken"), [(10, 0), (10.001, 1)])
def test_a_long_low_needs_a_new_start_up(off_ms, broken):
    circuit, _ = bench(started=True)
    circuit.drive(PIN, 0)
    circuit.advance(ms=off_ms)
    dim(circuit, 50_000, 0.5)
    assert rules(circuit) == ["start-up"] * broken


def test_the_ncp5005_has_no_pwm_limits():
    circuit, chip = bench(chips.NCP5005(r_sense=22))
    dim(circuit, 10_000, 0.1)  # Figure 32
    circuit.advance(ms=1)
    assert (chip.led_currents_ma, circuit.violations) == ((pytest.approx(0.909, abs=0.001),), [])
