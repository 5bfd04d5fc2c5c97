"""Any sequence of calls leaves the chip where the driver says it is, within the ceiling and every limit."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncpled_emulator import MCUS, RUNTIMES, Circuit
from rigs import PARTS, each

share = st.floats(0, 1)
calls = st.lists(
    st.tuples(st.sampled_from(["level", "brightness", "current", "on", "off", "wait", "bad", "power"]), share),
    max_size=25,
)


@each(*PARTS)
@given(st.sampled_from(MCUS), st.sampled_from(RUNTIMES), st.floats(0.25, 1), calls)
def test_the_chip_follows_the_driver(rig, mcu, runtime, ceiling_share, calls):
    ceiling_ma = rig.steps_ma[-1] * ceiling_share
    with Circuit(mcu, runtime) as circuit:
        chip, light = rig.attach(circuit), rig.light(circuit, **{rig.ceiling: ceiling_ma})
        for call, value in calls:
            if call == "level":
                light.level = round(value * light.max_level)
            elif call == "brightness":
                light.brightness = value
            elif call == "current":
                setattr(light, rig.current, value * ceiling_ma)
                assert rig.steps_ma[light.level] <= value * ceiling_ma * 1.00001
            elif call == "wait":
                circuit.advance(ms=20 * value)
            elif call == "bad":
                with pytest.raises(ValueError, match="brightness"):
                    light.brightness = value + 1.001
            elif call == "power":
                circuit.advance(ms=1)  # or a duty that is still on its way would dim a chip that is starting
                chip.power_cycle()
                circuit.advance(ms=1)
                light.level = light.level
            else:
                getattr(light, call)()
            if value > 0.5:
                circuit.advance(ms=1)
                assert rig.read(chip) == rig.expected(light.level)
                assert rig.read(chip) <= ceiling_ma * 1.00001
        if rig.current == "current_ma":
            circuit.assert_never_exceeds(chip, ceiling_ma * 1.00001)
        light.deinit()
        circuit.assert_holds(chip, 0, for_ms=1)
        assert circuit.violations == []
