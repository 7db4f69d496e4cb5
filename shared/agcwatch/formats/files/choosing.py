"""Which column holds which field, by the user's word or by its name."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import combinations

from agcwatch.errors import InputError, nearest
from agcwatch.formats.files import dates
from agcwatch.formats.files.account import some
from agcwatch.formats.files.grid import Grid
from agcwatch.formats.files.headers import Header, parse_header, same_name

TOTALS = r"(?i)^\W*((grand |sub-?)?totals?|sum|summe|gesamt|average|avg|mean|min(imum)?|max(imum)?|count)\b"
_TIME_KEYS = {
    "time",
    "timestamp",
    "datetime",
    "ts",
    "t",
    "epoch",
    "unixtime",
    "settlementdate",
    "dateandtime",
}
_TIME_KEYS |= {
    "sampletime",
    "eventtime",
    "interval",
    "intervaltime",
    "intervaldatetime",
    "zeit",
    "zeitstempel",
}
_BESIDE_TIME = {
    "utc",
    "gmt",
    "local",
    "beginning",
    "begin",
    "start",
    "ending",
    "end",
    "ms",
    "s",
    "unix",
    "epoch",
}
_BESIDE_TIME |= {a + b for a in ("e", "c", "m", "p") for b in ("pt", "st", "dt")} | {"cet", "cest", "aest"}


def is_time(header: Header) -> bool:
    words = [word for word in header.words if word not in _BESIDE_TIME and not word.isdigit()]
    return header.key in _TIME_KEYS or "".join(words) in _TIME_KEYS or header.key == "utc"


def is_date(header: Header) -> bool:
    return "".join(word for word in header.words if word not in _BESIDE_TIME) in ("date", "day", "datum")


def marks_end(header: Header) -> bool:
    return bool({"ending", "end"} & set(header.words))


def check_fields(columns: Mapping[str, str], fields: Collection[str]) -> None:
    for field in columns:
        if field not in fields:
            meant = nearest(field, fields, 0.6)
            remedy = f"did you mean {meant}?" if meant else f"the fields are {', '.join(fields)}"
            raise InputError(f"--column {field}=: there is no field {field!r}; {remedy}")


def find_column(grid: Grid, name: str) -> int | None:
    """By its name, else by its name in another case or without its unit, else by its number."""
    tests: tuple[Callable[[str], bool], ...] = (
        lambda header: header == name,
        lambda header: same_name(header, name),
        lambda header: same_name(header.partition("(")[0].partition("[")[0], name),
    )
    for test in tests:
        if found := [place for place, header in enumerate(grid.header) if test(header)]:
            if len(found) > 1:
                raise grid.error(f"{len(found)} columns are called {name}; give --column the number of one")
            return found[0]
    return int(name) - 1 if name.isdecimal() and 0 < int(name) <= len(grid.header) else None


def columns_found(grid: Grid) -> str:
    if grid.headed:
        return f"its columns are {some(grid.header, 40)}"
    return f"it has no header, so its columns are the numbers 1 to {len(grid.header)}"


def match_columns(
    grid: Grid, chosen: Mapping[str, int | None], field_of: Callable[[Header], str | None]
) -> dict[str, int]:
    """Each field's column. Of several that could be it, only one with the field's very name is taken."""
    for one, other in combinations(chosen, 2):
        if (at := chosen[one]) is not None and at == chosen[other]:
            raise grid.error(f"{grid.header[at]} is given for both {one} and {other}; correct a --column")
    candidates: dict[str, list[int]] = {}
    for place, text in enumerate(grid.header if grid.headed else ()):
        field = field_of(parse_header(text))
        if field and field not in chosen and place not in chosen.values():
            candidates.setdefault(field, []).append(place)
    found = {field: place for field, place in chosen.items() if place is not None}
    for field, places in candidates.items():
        exact = [place for place in places if same_name(grid.header[place], field)]
        in_utc = [place for place in places if parse_header(grid.header[place]).utc_offset_seconds == 0]
        begins = [place for place in in_utc or places if not marks_end(parse_header(grid.header[place]))]
        best = next((few for few in (places, exact, in_utc, begins) if len(few) == 1), None)
        if best is None:
            names = " and ".join(f"{grid.header[place]} (column {place + 1})" for place in places[:4])
            raise grid.error(
                f"{names} could each be {field}; choose with --column {field}=NAME or its number"
            )
        found[field] = best[0]
    return found


def date_beside(grid: Grid, time: int, taken: Iterable[int]) -> int | None:
    """The column of dates that goes with a column of times of day."""
    examples = grid.examples(time)
    if sum(map(dates.is_clock, examples)) <= len(examples) / 2:
        return None
    free = sorted(set(range(len(grid.header))) - {time, *taken})
    named = [place for place in free if is_date(parse_header(grid.header[place]))]
    places = named or [place for place in free[:10] if dates.are_dates(grid.examples(place))]
    return places[0] if len(places) == 1 else None


def shift_us(grid: Grid, time: int, interval_end: float | None) -> int:
    """How far to move times back, so that they mark the start of their intervals."""
    if interval_end is None and marks_end(parse_header(grid.header[time])):
        raise grid.error(
            f"{grid.header[time]} seems to mark the end of each interval; "
            "give --interval-end and its length in seconds, or 0 to take the times as they are"
        )
    if interval_end:
        grid.account.say(f"times moved back by {interval_end:g} s")
    return round((interval_end or 0) * 1e6)
