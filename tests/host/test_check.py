"""What `ncpled check` makes of signals."""

import random

import pytest

from captures import check, currents_ma, frame, i2c, refusal, rules_of, saleae, texts

OFF = [(503, 0)]


@pytest.fixture
def played(write):
    def played(names, spans, *arguments, start_us=0, **options):
        return check(write("capture.csv", saleae(names, spans, start_us)), *arguments, **options)

    return played


def test_frames_currents_and_margins(played):
    result = played("backlight_cntl", OFF + frame(1) + frame(13, high_us=60, low_us=2) + OFF + frame(20))
    chip = result["chips"]["backlight"]
    assert [(each["text"], each["led_currents_ma"]) for each in chip["messages"]] == [
        ("1 pulse: ICON 1", [0, 0.1]),
        ("13 pulses: level 9", [12, 12]),
        ("low: off", [0, 0]),
        ("20 pulses: level 16", [31, 31]),
    ]
    margins = {each["what"]: each["left"] for each in chip["margins"]}
    assert (margins["longest high in a frame"], margins["shortest pulse"]) == (15, 1000)
    assert (result["status"], result["uncertain"], chip["certain"]) == (0, [], True)
    assert result["not_captured"] == ["keypad", "display", "panel", "camera"]
    for text in ("13 pulses: level 9", "2 x 12 mA", "15 us to spare", "Not captured: keypad"):
        assert text in result["summary"]


def test_a_violation_is_timed_on_the_captures_own_clock(played):
    result = played("cntl", OFF + frame(2, high_us=120), start_us=-2000)
    (violation,) = result["violations"]
    assert (result["status"], violation["rule"], violation["measured"]) == (1, "high-time", 120)
    assert (violation["time_s"], violation["source"]) == (pytest.approx(-0.00137), None)


@pytest.mark.parametrize(
    ("high_us", "broken", "doubted"),
    [(70, [], []), (74, [], ["high-time"]), (76, [], ["high-time"]), (80, ["high-time"], []), (298, [], ["high-time"])],
)
def test_the_sample_period_is_allowed_for(played, high_us, broken, doubted):
    spans = OFF + frame(3, high_us=high_us, low_us=10)
    result = played("cntl", spans, "--sample-rate", "250kHz")
    assert (rules_of(result), sorted(set(rules_of(result, "uncertain")))) == (broken * 2, doubted)


@pytest.mark.parametrize("rate_hz", [1e6, 24e6, 100e6])
def test_the_sample_period_is_inferred(played, rate_hz):
    spans = [(samples * 1e6 / rate_hz, index % 2) for index, samples in enumerate([997, 211, 223, 227, 229, 233])]
    assert played("cntl", spans)["sample_period_s"] == pytest.approx(1 / rate_hz)


@pytest.mark.parametrize(
    ("names", "spans", "doubt", "certain"),
    [
        ("cntl", frame(13)[7:], "may begin in the middle", False),
        ("cntl", [(150, 1), *frame(5), *frame(13)], "may begin in the middle", True),
        ("cntl", OFF + frame(13)[:-4], "ends in the middle", False),
        ("cntl", [(5000, 1)], "may be lit from before", False),
        ("cntl", OFF + frame(13, low_us=1), "one sample long", False),
        ("cs,clock", [(7, 0, 0), (7, 0, 1), (7, 0, 0), (7, 1, 0)], "may begin in the middle", False),
        ("cs,clock", [(7, 1, 0), (7, 0, 0), (7, 0, 1)], "ends in the middle", False),
        ("cs,clock", [(7, 1, 0), (8, 0, 1), (7, 0, 0), (7, 1, 0)], "in the same sample", False),
        ("scl,sda", i2c(0x72, 1, 0x9F)[20:] + i2c(0x72, 1, 3) + i2c(0x72, 2, 0), "may begin in the middle", True),
        ("scl,sda", i2c(0x72, 1, 0x9F)[:-20], "ends in the middle", False),
        ("scl,sda", i2c(0x72, 1, 0x9F), "may be lit from before", False),
    ],
)
def test_what_the_data_cannot_settle_is_no_violation(played, names, spans, doubt, certain):
    result = played(names, spans)
    (chip,) = result["chips"].values()
    assert (result["status"], result["violations"], chip["certain"]) == (0, [], certain)
    assert doubt in result["summary"]


def test_register_writes_and_the_real_chips_refusals(played):
    messages = i2c(0x72, 2, 0) + i2c(0x72, 1, 0x9F) + i2c(0x78, 2, 9) + i2c(0x72, 2, 127, refused=2)
    result = played("SCL,SDA", messages)
    assert texts(result, "camera") == ["flash = 0x00: level 0", "backlight = 0x9f: level 31", "no acknowledge for 0x7f"]
    assert currents_ma(result, "camera") == pytest.approx([180 / 6.04] * 4 + [0] * 4)
    assert (result["violations"], "did not acknowledge" in result["hints"][0]) == ([], True)


@pytest.mark.parametrize(
    ("spans", "rule"),
    [
        (i2c(0x72, 1), "i2c-frame"),
        (i2c(0x73, refused=0), "i2c-frame"),
        (i2c(0x72, 1, 0x60), "reserved-bits"),
        (i2c(0x72, 1, 1, quarter_us=0.51), "clock-rate"),
    ],
)
def test_i2c_mistakes(played, spans, rule):
    assert rules_of(played("scl,sda", spans)) == [rule]


def sampled_pwm(frequency_hz, duty, count, sample_us=1 / 24, jitter_us=0):
    noise = random.Random(1)
    edges_us = [
        (n + phase) * 1e6 / frequency_hz + noise.uniform(0, jitter_us) for n in range(count) for phase in (0, duty)
    ]
    edges_us = [round(edge_us / sample_us) * sample_us for edge_us in edges_us]
    return [(edges_us[index + 1] - edges_us[index], 1 - index % 2) for index in range(len(edges_us) - 1)]


@pytest.mark.parametrize("cut", [0, 1])
@pytest.mark.parametrize(("frequency_hz", "duty", "jitter_us"), [(1250, 0.3, 0), (190_000, 0.37, 0), (500, 0.6, 20)])
def test_pwm_that_was_already_running(played, frequency_hz, duty, jitter_us, cut):
    result = played("keypad_en", sampled_pwm(frequency_hz, duty, 600, jitter_us=jitter_us)[cut:])
    assert currents_ma(result, "keypad") == pytest.approx([duty * 156 / 7.87] * 4, rel=0.02)
    assert result["violations"] == []
    assert result["power"]["keypad"]["highest_input_ma"] < (duty + 0.02) * 81  # never taken as fully on
    assert jitter_us or len(texts(result, "keypad")) <= 3


@pytest.mark.parametrize(
    ("name", "spans", "rule"),
    [
        ("keypad_en", sampled_pwm(50, 0.5, 9), "pwm-frequency"),
        ("keypad_en", [(200, 1), (2, 0), *sampled_pwm(250_000, 0.5, 300)], "pwm-frequency"),
        ("keypad_en", [(20_000, 0), *sampled_pwm(50_000, 0.5, 300)], "start-up"),
        ("cntl", OFF + sampled_pwm(1000, 0.5, 100), "unexpected-pwm"),
    ],
)
def test_pwm_mistakes(played, name, spans, rule):
    assert set(rules_of(played(name, spans))) == {rule}


@pytest.mark.parametrize(("ending", "end_ma"), [((5000, 0), 0), ((5000, 1), 10), ((300, 0), 2.5)])
def test_how_pwm_ends(played, ending, end_ma):
    spans = [(30_000, 0), *[(250, 1), (750, 0)] * 9, (250, 1), ending]
    assert currents_ma(played("display_en", spans), "display") == [pytest.approx(end_ma)]


def test_blinking_is_not_pwm(played):
    result = played("keypad_en", [(100_000, 1), (100_000, 0)] * 4)
    assert (texts(result, "keypad"), result["violations"]) == (["EN high", "EN low"] * 4, [])


def test_channels_by_gpio_number_or_by_option(played):
    spans = [(span_us, level, 1) for span_us, level in OFF + frame(13)]
    assert played("GP2,GPIO8", spans)["channels"] == {"backlight.cntl": "GP2", "display.en": "GPIO8"}
    result = played("Channel 0,[bold]", spans, "--channel", "backlight.CNTL=channel 0", "--channel", "keypad.en=[bold]")
    assert (currents_ma(result, "backlight"), "EN on [bold]" in result["summary"]) == ([12, 12], True)


@pytest.mark.parametrize(
    ("names", "arguments", "message"),
    [
        ("Channel 0,Channel 1", [], "The file's channels are 'Channel 0', 'Channel 1'"),
        ("a,b", ["--channel", "backlight.cntl=c"], "no such channel. The file's channels are 'a', 'b'"),
        ("a,b", ["--channel", "back.cntl=a"], "with one of backlight.cntl, keypad.en"),
        ("scl,b", [], "camera also needs its SDA"),
        ("cntl,cntl", [], "several channels are named"),
        ("cntl,b", ["--sample-rate", "fast"], "give a rate such as 24MHz"),
        ("cntl,b", ["--report", "-"], "only --json can go to standard output"),
    ],
)
def test_channels_that_do_not_match(write, names, arguments, message):
    assert message in refusal(write("capture.csv", saleae(names, [(5, 0, 1)])), *arguments)


def test_the_first_low_counts_when_the_capture_begins_high(played):
    result = played("cntl", [(1000, 1), (0.4, 0), (7, 1), *frame(12)], "--sample-rate", "100MHz")
    assert (rules_of(result), texts(result, "backlight")) == (["pulse-width"], ["13 pulses: level 9"])
    assert max(each["measured"] for each in result["chips"]["backlight"]["margins"] if each["unit"] == "us") == 7
    assert texts(played("cntl", [(1000, 1), *OFF]), "backlight") == ["low: off"]


@pytest.mark.parametrize(
    ("names", "spans", "rate", "doubt"),
    [
        ("keypad_en", [(1, 1), (39, 0)] * 50, "1MHz", "its length is a guess"),
        ("cntl", [(500, 0), (1000, 1)], "100kHz", "could fall between two samples"),
        ("sda,scl", [(20_000, 1, 1), *i2c(0x72, 1, 5), (20_000, 1, 1)], "4MHz", "may be swapped"),
    ],
)
def test_a_capture_that_cannot_show_the_signal_says_so(played, names, spans, rate, doubt):
    result = played(names, spans, "--sample-rate", rate)
    assert (doubt in result["summary"], [chip["certain"] for chip in result["chips"].values()]) == (True, [False])


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("Time [s],cntl\n0,0\n0.001,1\n0.001,0\n0.001,1\n0.002,1\n", [], "times were rounded"),
        ("Time [s],EN\n0,0\n1,1\n", [], "--channel keypad.en=EN or --channel display.en=EN"),
        ("; Samplerate: 1 MHz\ncntl\n0\n1\n", ["--sample-rate", "2MHz"], "sampled at 1,000,000 Hz, not 2,000,000"),
        ("Time [s],cntl\n0,0\n1,1\n", ["--sample-rate", "24"], "give a rate such as 24MHz"),
    ],
)
def test_slips_are_refused(write, text, arguments, message):
    assert message in refusal(write("capture.csv", text), *arguments)
