"""What ``settle`` prints: the largest totals of each table, and what was left unsettled."""

from collections.abc import Mapping

import polars as pl

from agcwatch_services.cli.text_table import text_table

_MOST_LINES = 12
_TITLES = {
    "payments": "Paid for regulation, by the {policy} policy",
    "charges": "Charged for regulation and load following, by cause",
    "frequency_payments": "Paid for the frequency control contribution",
    "demand_response": "Paid for demand response, less DADRP's purchases of energy",
}


def settlement_text(tables: Mapping[str, pl.DataFrame], policy: str, reasons: Mapping[str, str]) -> str:
    parts = []
    for (name,), totals in tables["totals"].group_by("table", maintain_order=True):
        rows = totals.select(column for column in totals.drop("table") if column.count())
        if "amount" in rows:
            largest = rows.sort(pl.col("amount").abs(), descending=True, nulls_last=True, maintain_order=True)
            parts.append(
                f"{_TITLES[name].format(policy=policy)}: {rows['amount'].sum():,}\n"
                + text_table(largest.head(_MOST_LINES))
                + f"\nand {rows.height - _MOST_LINES:,} more, in the table totals"
                * (rows.height > _MOST_LINES)
            )
    unsettled = tables["unsettled"].group_by("table", "reason", maintain_order=True).len("rows")
    if unsettled.height:
        explained = unsettled.with_columns(meaning=pl.col("reason").replace_strict(reasons))
        parts.append(f"Unsettled, and in no total above\n{text_table(explained)}")
    return "\n\n".join(parts) or "Nothing to settle: no hour of regulation, no area's load and no event."
