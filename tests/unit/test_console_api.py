"""The HTTP API, over a real socket."""

import csv
import io
import json

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.formats.output import json_text
from agcwatch.tables import PUBLIC_TABLES
from agcwatch.tables.areas import SHARES
from agcwatch.tables.resources import ALERTS, HOURS, TICKS
from agcwatch_services.console.paging import Selection
from tests.browser.scenes import FORMULA, MARKUP, MILL, client_of, every_page, made, store_of, usual


@pytest.fixture(scope="module")
def client():
    with client_of(usual()) as client:
        yield client


def names(rows):
    return [row["resource"] for row in rows]


@pytest.mark.parametrize("name", [name for name in PUBLIC_TABLES if name != "ticks"])
def test_the_pages_of_a_table_add_up_to_the_store(client, name):
    stored = usual().read(PUBLIC_TABLES[name])
    rows = every_page(client, f"/api/v1/tables/{name}", limit=stored.height // 3 + 1)
    assert [{column: row[column] for column in stored.columns} for row in rows] == json.loads(
        json_text(stored)
    )


@settings(max_examples=25)
@given(
    st.sets(
        st.tuples(st.sampled_from("aé"), st.sampled_from(["", "B", "b", "😀"]), st.integers(0, 2)), min_size=1
    ),
    st.integers(1, 7),
)
def test_any_page_size_gives_each_row_once_and_in_order(keys, limit):
    areas, members, starts = zip(*keys, strict=True)
    store = store_of({SHARES: made(SHARES, area=areas, member=members, start=starts)})
    selection, pages, cursor = Selection(store, SHARES, store.names("area")), [], None
    while cursor or not pages:
        page, cursor = selection.page(limit, cursor)
        pages.append(page)
    assert pl.concat(pages).equals(store.read(SHARES))
    assert len(pages) == -(-len(keys) // limit)


def test_rows_that_arrive_between_pages_repeat_nothing():
    store = store_of({HOURS: made(HOURS, resource=["A", "B", "C"], start=[0, 0, 0])})
    with client_of(store) as client:
        first = client.get("/api/v1/tables/hours?limit=2").json()
        store.add({"hours": made(HOURS, resource=["A"], start=[60])})
        assert names(first["rows"] + client.get(first["next"]).json()["rows"]) == ["A", "B", "C"]


def test_json_is_paged_even_when_no_limit_is_given(client):
    answer = client.get("/api/v1/tables/ticks")
    assert len(answer.json()["rows"]) == 10_000
    assert answer.links["next"]["url"] == answer.json()["next"]


def test_csv_gives_every_row_under_one_header(client):
    rows = pl.read_csv(client.get("/api/v1/tables/ticks?format=csv").content)
    assert rows.columns == [column.name for column in TICKS.columns]
    assert rows["actual_mw"].to_list() == usual().read(TICKS)["actual_mw"].to_list()


def test_a_name_in_csv_cannot_run_as_a_formula(client):
    text = client.get("/api/v1/tables/hours", params={"resource": FORMULA, "format": "csv"}).text
    assert set(names(csv.DictReader(io.StringIO(text)))) == {"'" + FORMULA}


@pytest.mark.parametrize("start", ["2026-03-02T12:00:00Z", "2026-03-02T22:00:00+10:00", "1772452800"])
def test_a_range_takes_its_start_and_leaves_its_end(client, start):
    rows = every_page(
        client, "/api/v1/tables/hours", resource=MARKUP, start=start, end="2026-03-02T13:00:00Z"
    )
    assert [(row["resource"], row["start"]) for row in rows] == [(MARKUP, "2026-03-02T12:00:00Z")]


def test_alerts_are_those_open_in_the_range():
    alerts = made(ALERTS, resource=["OLD", "OPEN", "OVER"], start=[-90, -90, -90], end=[-60, None, -30])
    with client_of(store_of({ALERTS: alerts})) as client:
        rows = every_page(client, "/api/v1/tables/alerts", start="2026-03-02T13:36:00Z")
    assert names(rows) == ["OPEN", "OVER"]


def test_area_chooses_resources_and_resource_chooses_members(client):
    assert len(set(names(every_page(client, "/api/v1/tables/hours", area="VALLEY")))) == 24
    assert every_page(client, "/api/v1/tables/hours", area="ELSEWHERE") == []
    assert {row["member"] for row in every_page(client, "/api/v1/tables/shares", resource=MILL)} == {MILL}


def test_resources_name_who_is_poor_and_why(client):
    rows = every_page(client, "/api/v1/resources", state="poor", limit=3)
    assert {row["resource"]: row["cause"] for row in rows} == {
        MARKUP: "reversed",
        "EASTGATE_GAS_2": "lagging",
        "HARBOR_BATTERY_2": "offset",
        "RIVERBEND_HYDRO_2": "weak",
    }


def test_every_word_of_a_search_must_match_in_any_case(client):
    assert names(every_page(client, "/api/v1/resources", search="LAGGING eastgate")) == ["EASTGATE_GAS_2"]
    assert every_page(client, "/api/v1/resources", search=".*") == []


@pytest.mark.parametrize(
    ("path", "status", "said"),
    [
        ("tables/ticks?limit=50001", 400, "limit: Input should be less than or equal to 50000"),
        ("resources?limit=0", 400, "limit:"),
        ("tables/hours?format=xml", 400, "'json' or 'csv'"),
        ("tables/hours?resources=A", 400, "resources: unknown parameter"),
        ("tables/hours?start=yesterday", 400, "start: not a time"),
        ("tables/hours?end=2026-03-02T14:00:00", 400, "end: not a time with a zone"),
        ("tables/hours?start=99999999999999999999999", 400, "start: not a time"),
        ("tables/hours?start=1772460000&end=1772450000", 400, "end is before start"),
        ("tables/hours?cursor=%C3%A9", 400, "cursor:"),
        ("tables/hours?cursor=AAAA&format=csv", 400, "cursor:"),
        ("tables/area_hours?resource=A", 400, "choose with area"),
        ("resources?state=bad", 400, "use one of poor, stale"),
        ("tables/member_bins", 404, "use one of ticks, intervals"),
    ],
)
def test_a_bad_request_is_told_what_to_mend(client, path, status, said):
    answer = client.get(f"/api/v1/{path}")
    assert answer.status_code == status
    assert said in answer.json()["detail"]


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_nothing_can_be_changed(client, method):
    assert client.request(method, "/api/v1/tables/alerts").status_code == 405


def test_the_openapi_document_declares_the_columns_that_come(client):
    document = client.get("/openapi.json").json()
    assert set(document["paths"]) == {"/api/v1/resources", "/api/v1/tables/{table}"}
    for name, path in (("resources", "resources"), ("hours", "tables/hours"), ("shares", "tables/shares")):
        (row,) = client.get(f"/api/v1/{path}?limit=1").json()["rows"]
        assert list(row) == list(document["components"]["schemas"][name]["properties"])


def test_an_empty_store_gives_empty_answers():
    with client_of(store_of({})) as client:
        assert client.get("/api/v1/resources").json() == {"rows": [], "next": None}
        assert client.get("/api/v1/tables/alerts?format=csv").text == "resource,start,end,cause,evidence\n"
