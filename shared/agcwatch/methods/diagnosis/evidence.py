"""What was seen, in an operator's words."""

import math


def fault_evidence(cause: str, figure: float, stated: float, frozen: bool, capacity_mw: float) -> str:
    """The words for one case of a ``Verdict``."""
    match cause:
        case "not_responding" if frozen:
            return f"reads exactly {_power(figure, capacity_mw)} while the setpoint moves; check telemetry"
        case "not_responding":
            return f"stays at {_power(figure, capacity_mw)} while the setpoint moves"
        case "reversed":
            return f"moves against the setpoint, by {-figure:.0%} of what is asked"
        case "weak":
            return f"moves only {figure:.0%} of what is asked"
        case "excessive":
            return f"moves {figure:.0%} of what is asked"
        case "lagging":
            return f"follows {figure:.0f} s late"
        case "slow_ramp":
            return f"ramps at {_power(figure, figure)}/min" + _states(stated, figure, figure)
        case "capped":
            return f"stops at {_power(figure, capacity_mw)}" + _states(stated, figure, capacity_mw)
        case "offset":
            words = f"runs {_power(abs(figure), figure)} {'above' if figure > 0 else 'below'} the setpoint"
            return f"{words} and reads exactly flat; check telemetry" if frozen else words
        case _ if math.isnan(figure):
            return "misses the setpoint, in moments too brief to tell how"
        case _:
            return f"wanders by {_power(figure, figure)} RMS about the setpoint, in no clear pattern"


def reserve_evidence(delivered_mw: float, requested_mw: float, index: float, is_load: bool) -> str:
    verb, shown = "shed" if is_load else "delivered", math.floor(100 * index + 1e-9) / 100
    unit_mw = _unit_mw(delivered_mw, requested_mw)
    return (
        f"{verb} {_digits(delivered_mw, requested_mw, unit_mw)} of the "
        f"{_digits(requested_mw, requested_mw, unit_mw)} {_UNITS[unit_mw]} called; reserve index {shown:.2f}"
    )


def silence_evidence(cause: str, minutes: int) -> str:
    if cause == "late_data":
        return "telemetry arrives too late to count; check its clock and link, or raise grace_seconds"
    return f"no valid telemetry for {minutes} min or more while instructed"


_UNITS = {1.0: "MW", 1e-3: "kW"}


def _unit_mw(value_mw: float, scale_mw: float) -> float:
    return 1e-3 if 0 < max(abs(value_mw), abs(scale_mw)) < 0.1 else 1.0


def _power(value_mw: float, scale_mw: float) -> str:
    unit_mw = _unit_mw(value_mw, scale_mw)
    return f"{_digits(value_mw, scale_mw, unit_mw)} {_UNITS[unit_mw]}"


def _states(stated: float, value_mw: float, scale_mw: float) -> str:
    """A rating, in the unit of the value that it follows."""
    if not math.isfinite(stated):
        return ""
    shown = stated / _unit_mw(value_mw, scale_mw)
    return f"; states {shown:z.4g}" if abs(shown) < 1000 else f"; states {shown:.0f}"


def _digits(value_mw: float, scale_mw: float, unit_mw: float) -> str:
    """To the second significant digit of the scale: finer would be noise, and would change every minute."""
    decimals = max(0, 1 - math.floor(math.log10(abs(scale_mw) / unit_mw))) if scale_mw else 0
    text = f"{value_mw / unit_mw:z.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
