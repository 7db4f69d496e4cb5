"""The 2013 rules against the figures that PJM's own workbook holds."""

import fastexcel
import pytest

from tests.unit.market_units import scored, unit


def test_the_workbooks_inputs_give_its_four_figures(field_data):
    workbook = fastexcel.read_excel(field_data / "pjm" / "score-template-2013.xlsx")
    sheet = workbook.load_sheet(
        "Score Template", header_row=None, skip_rows=8, n_rows=391, use_columns="C,G,H,I,J", dtypes="float"
    )
    output, basepoint, assigned, fleet_assigned, fleet_signal = sheet.to_polars().to_numpy().T
    rows = unit(
        391,
        mw=output,
        setpoint_mw=basepoint + assigned * fleet_signal / fleet_assigned,
        basepoint_mw=basepoint,
        regulation_capacity_mw=assigned,
    )
    hour = scored(rows, rules=("pjm-2013",))["hours"].row(0, named=True)
    found = [hour[f"pjm_2013_{part}"] for part in ("correlation", "delay", "precision", "composite")]
    assert found == pytest.approx([0.9764748945, 0.7293051360, 0.5676141888, 0.7577980731], abs=1e-9)
