"""Argument checks, and the one place where a user's float becomes an integer."""


def number(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        raise TypeError(f"{name} must be a number from {low} to {high}{unit}, got {value!r}")
    if not low <= value <= high:  # NaN fails this too
        raise ValueError(f"{name} must be from {low} to {high}{unit}, got {value!r}")
    return value


def whole(name: str, value: object, low: int, high: int, unit: str = "") -> int:
    given = number(name, value, low, high, unit)
    if given != int(given):
        raise ValueError(f"{name} must be a whole number from {low} to {high}{unit}, got {value!r}")
    return int(given)


def milliohms(name: str, ohms: object, low_ohms: int, high_ohms: int) -> int:
    return round(number(name, ohms, low_ohms, high_ohms, " ohms") * 1000)


def nanoamps(current_ma: float) -> int:
    """A limit to compare steps with. It is 2 ppm generous, since a board's floats have 22 bits."""
    current_na = int(current_ma * 1_000_000)
    return current_na + (current_na >> 19) + 1


def lightness(name: str, brightness: object) -> int:
    """CIE L* in hundredths. Above 0 stays above 0."""
    given = number(name, brightness, 0, 1)
    return max(round(given * 10_000), 1) if given else 0
