"""Every table of results, by name."""

from agcwatch.columns import Table
from agcwatch.tables.areas import AREA_TABLES, MEMBER_TABLES
from agcwatch.tables.resources import RESOURCE_TABLES

TABLES: dict[str, Table] = {table.name: table for table in (*RESOURCE_TABLES, *MEMBER_TABLES, *AREA_TABLES)}
PUBLIC_TABLES: dict[str, Table] = {name: table for name, table in TABLES.items() if table.public}
