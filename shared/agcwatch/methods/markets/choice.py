"""Which resources use which rule sets, and whether they can."""

import re

import polars as pl

from agcwatch.errors import InputError, nearest
from agcwatch.fleet import Fleet
from agcwatch.methods.markets import RULE_SETS
from agcwatch.methods.markets.rule_set import RuleSet
from agcwatch.settings import Settings

_NONE = "none"
"""In the fleet, this exempts a resource from the ``rules`` setting."""
_WORD = r"[^\s,;]+"
_NAMED = pl.col("rules").fill_null("").str.to_lowercase().str.extract_all(_WORD)


def uses(rules: RuleSet, settings: Settings) -> pl.Expr:
    """Whether a fleet row's resource uses these rules: by its own choice, or else by the setting."""
    return _NAMED.list.contains(rules.name) | ((_NAMED.list.len() == 0) & (rules.name in _for_all(settings)))


def rule_sets_in_use(fleet: Fleet, settings: Settings, source: str = "the fleet") -> list[RuleSet]:
    """Those that the fleet or the settings name anywhere. Refuses any that these settings cannot run."""
    known = [rules.name for rules in RULE_SETS]
    chosen = dict.fromkeys(_for_all(settings), "the rules setting")
    choices = fleet.rows.drop_nulls("rules").unique("rules", keep="first", maintain_order=True)
    for resource, names in choices.select("resource", _NAMED).iter_rows():
        chosen = dict.fromkeys(names, f"{source}, resource {resource!r}") | chosen
    for name, place in chosen.items():
        if name not in (*known, _NONE):
            guess = nearest(name, known, 0.6)
            hint = f" (did you mean {guess}?)" if guess else ""
            raise InputError(f"{place}: unknown rule set {name!r}{hint}; use {', '.join(known)} or {_NONE}")
    in_use = [rules for rules in RULE_SETS if rules.name in chosen]
    for rules in in_use:
        _check_clock(rules, settings, chosen[rules.name])
    return in_use


def check_rules(fleet: Fleet, settings: Settings, source: str = "the fleet") -> None:
    """Refuse at the start whatever would keep a chosen rule set from scoring. ``source`` names the fleet."""
    in_use = rule_sets_in_use(fleet, settings, source)
    for wrong, message in (refusal for rules in RULE_SETS for refusal in rules.refusals):
        for row in fleet.rows.filter(wrong).head(1).iter_rows(named=True):
            raise InputError(f"{source}, resource {row['resource']!r}: {message.format(**row)}")
    for rules in in_use:
        if rules.needs:
            _check_ratings(rules, fleet, settings, source)


def _for_all(settings: Settings) -> list[str]:
    return re.findall(_WORD, " ".join(settings.rules).lower())


def _check_clock(rules: RuleSet, settings: Settings, place: str) -> None:
    if (every := rules.sample_seconds) and every % settings.step_seconds:
        steps = ", ".join(str(step) for step in range(1, every) if every % step == 0)
        raise InputError(
            f"{place}: {rules.name} samples every {every} s, which a step of {settings.step_seconds} s "
            f"does not divide; set --step (step_seconds) to {steps} or {every}"
        )
    if rules.lookahead_seconds > settings.split_delay_seconds:
        raise InputError(
            f"{place}: {rules.name} looks {rules.lookahead_seconds} s past the hour, but an hour closes "
            f"{settings.split_delay_seconds} s after it ends; raise trend_bins or bin_minutes"
        )


def _check_ratings(rules: RuleSet, fleet: Fleet, settings: Settings, source: str) -> None:
    """A resource that names the rules must have their ratings. Under the setting, some resource must."""
    lacking = pl.any_horizontal(pl.col(rules.needs).is_null())
    for row in fleet.rows.filter(_NAMED.list.contains(rules.name) & lacking).head(1).iter_rows(named=True):
        absent = " and ".join(name for name in rules.needs if row[name] is None)
        raise InputError(
            f"{source}, resource {row['resource']!r}: {rules.name} needs its {absent}; "
            f"fill that in, or take {rules.name} out of its rules"
        )
    if fleet.rows.filter(uses(rules, settings) & ~lacking).is_empty():
        raise InputError(
            f"the rules setting: {rules.name} needs {' and '.join(rules.needs)}, which no resource has; "
            "add those columns to the fleet file (--fleet)"
        )
