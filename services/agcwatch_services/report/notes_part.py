"""The last pages: what the figures mean, and the settings that made them."""

from collections.abc import Collection

import msgspec
from markupsafe import Markup

from agcwatch.formats.page import section, table
from agcwatch.methods.markets import RULE_SETS
from agcwatch.settings import Settings
from agcwatch_services.report.contents import Contents

_TERMS = {
    "Expected": "Where the resource could have been, given its setpoint, ramp and limits. "
    "It is judged against this, so a request that it could not meet costs it nothing.",
    "SCE": "Supplier control error: Actual − Expected. The RMS is over the running SCE of every interval.",
    "Regulation score": "How much of the regulation asked for was delivered: 1 follows, 0 ignores, "
    "−1 opposes, and 120% counts as 0.8 (Hirst & Kirby 2001). The mean of the hours that have one.",
    "Load-following score": "The change in Actual's trend over the change in Expected's. 1 is perfect.",
    "Regulation index": "From 0 to 1: how well output stayed within the band asked for, by NYISO's rule "
    "of 2009 (Kirby, Starke & Adhikari 2009). The mean of the 5-minute intervals that have one.",
    "Reserve index": "From 0 to 1: the share of a reserve call that was delivered, plus 0.10 if any was, "
    "by the same source.",
    "Alert": "A stretch in which the resource was poor, with the last diagnosis made in it. Alerts are "
    "shaded in the charts. One opens some minutes after its fault begins, and closes some after it ends.",
    "Coverage": "The share of the period that had good telemetry. Time without it is not scored.",
}
_AREA_TERMS = {
    "CPS1, CPS2, BAAL": "NERC's control performance measures, for this period alone. "
    "Minutes beyond BAAL are shaded; more than 30 running is a violation.",
    "Shares": "Each hour's need is shared by what each load adds to it (Kirby & Hirst 2000). "
    "Over the period, an hour weighs as much as its need.",
}
_OF_STREAMS = (
    "area_deadline_seconds",
    "grace_seconds",
    "early_seconds",
    "idle_seconds",
    "max_unlisted_resources",
)


def notes_part(contents: Contents, has_areas: bool, columns: Collection[str]) -> Markup:
    """``columns`` are those that have a value somewhere, which tells the markets in use."""
    terms = _TERMS | (_AREA_TERMS if has_areas else {})
    terms |= {c.name: c.meaning for rules in RULE_SETS for c in rules.columns if c.name in columns}
    meanings = [{"Term": term, "Meaning": meaning} for term, meaning in terms.items()]
    return section("How to read this", table(meanings), anchor="terms") + section(
        "Settings used", table(_settings(contents)), anchor="settings"
    )


def _settings(contents: Contents) -> list[dict[str, str]]:
    fields = msgspec.inspect.type_info(Settings).fields  # type: ignore[attr-defined]
    meanings = {field.name: field.type.extra_json_schema["description"] for field in fields}
    left_out = ("areas", *(_OF_STREAMS if contents.settings.get("recording") else ()))
    rows = [
        {"Setting": name, "Value": _text(value), "Meaning": meanings[name]}
        for name, value in contents.settings.items()
        if name in meanings and name not in left_out and not name.endswith("_topic")
    ]
    return rows + [
        {"Setting": f"areas.{area}.{name}", "Value": _text(value), "Meaning": ""}
        for area in contents.areas
        for name, value in contents.settings.get("areas", {}).get(area, {}).items()
        if value is not None
    ]


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(value) or "none"
    return "none" if value is None else str(value).removesuffix(".0")
