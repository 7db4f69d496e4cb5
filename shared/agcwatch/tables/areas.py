"""The tables about balancing areas."""

from agcwatch.columns import Table

MEMBER_TABLES: tuple[Table, ...] = ()
"""Internal tables that the resource engine makes for the area engine."""

AREA_TABLES: tuple[Table, ...] = ()
