"""The members of an area that matter most, for tables that have no room for all."""

import polars as pl


def largest_causes(shares: pl.DataFrame, most: int) -> pl.DataFrame:
    """Those with the largest part in regulation, as a charge or a credit; the highest charge first."""
    share = pl.col("regulation_share")
    chosen = shares.sort(-share.abs(), "member", nulls_last=True).head(most)
    return chosen.sort(-share, "member", nulls_last=True)


def largest_effects(supply: pl.DataFrame, most: int) -> pl.DataFrame:
    """Those that move ``cps1_effect_percent`` most; the most harmful first."""
    effect = pl.col("cps1_effect_percent")
    following = pl.col("load_following_mw").abs()
    # ACE and the unmetered rest have no effect of their own, yet complete the supply.
    chosen = supply.sort(pl.col("level") == "resource", -effect.abs(), -following, "member", nulls_last=True)
    return chosen.head(most).sort(effect, -following, "member", nulls_last=True)
