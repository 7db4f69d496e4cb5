// Who needs attention now, and then everyone, worst first.

import { key, sparkline } from "./charts.js";
import { h } from "./dom.js";
import { NO_VALUE, between, decimalsFor, moment, number, score, words } from "./format.js";
import { STATES, choice, dotted, empty, mark, meter, pager, resourceLink, searchBox, table } from "./parts.js";

const ALWAYS_COUNTED = ["poor", "stale", "following"];

export const megawatts = (row, name) => number(row[name], decimalsFor(row.setpoint_mw, row.actual_mw, row.sce_rms_mw));

export function stateMark(row) {
  if (row.state === "off_agc" && row.kind === "load" && row.setpoint_mw == null) return mark(row.state, "Metered");
  if (row.state === "following" && row.actual_mw == null) return mark("never_seen", "No telemetry");
  return mark(row.state);
}

function situation(row, now) {
  return dotted(
    row.state === "planned" && `Until ${moment(row.inhibit_until)}`,
    row.stale && h(row.state === "planned" ? "span" : "b.stale", `No new data for ${between(row.last_tick, now)}`),
    row.cause && h(row.state === "poor" ? "b" : "span", words(row.cause)),
    row.evidence,
    row.cause && h("span.soft.whole", between(row.alert_start, now)),
  );
}

function columns({ now }) {
  const power = (label, name, style = "", about = null) => ({
    label,
    about,
    unit: "MW",
    class: `number ${style}`,
    sort: `-${name}`,
    cell: (row) => megawatts(row, name),
  });
  return [
    { label: "State", sort: "", about: "Worst first", class: "whole", cell: stateMark },
    { label: "Resource", sort: "resource", class: "name", cell: (row) => resourceLink(row.resource) },
    { label: "Area", sort: "area", class: "soft roomy name", cell: (row) => row.area },
    { label: "Group", sort: "group", class: "soft optional name", cell: (row) => row.group },
    { label: "Diagnosis", sort: "cause", class: "grow", cell: (row) => situation(row, now) },
    power("Setpoint", "setpoint_mw", "optional"),
    power("Expected", "expected_mw", "roomy"),
    power("Actual", "actual_mw"),
    power("SCE RMS", "sce_rms_mw", "", "The running RMS of Actual − Expected"),
    {
      label: "Index",
      about: "The last 5 minutes' regulation performance index",
      class: "number optional",
      sort: "regulation_index",
      cell: (row) => score(row.regulation_index),
    },
    {
      label: "Trailing score",
      about: "The regulation score of the latest hour of bins",
      class: "number",
      sort: "trailing_score",
      cell: (row) => (row.trailing_score == null ? NO_VALUE : [meter(row.trailing_score, 0, 1), score(row.trailing_score)]),
    },
  ];
}

function tiles(counts, only) {
  const tile = (state, label) =>
    choice([h("b", number(counts[state ?? "all"])), label], { only: state }, state === only, {
      class: state && counts[state] ? `card ${state}` : "card quiet",
    });
  const states = Object.keys(STATES).filter((state) => counts[state] || state === only || ALWAYS_COUNTED.includes(state));
  return h("nav.tiles", { "aria-label": "States" }, tile(undefined, "All"), states.map((state) => tile(state, mark(state))));
}

function worst(row, now) {
  const times = row.panel.data[0];
  return h(
    "article.card.worst",
    { "data-row": `worst ${row.resource}` },
    h("header", h("h2", resourceLink(row.resource)), mark("poor", words(row.cause))),
    h("p", row.evidence),
    sparkline(row.panel),
    h(
      "p.legend",
      h("span", key(0), "Actual"),
      h("span", key(1), "Expected"),
      h("span", times.length > 1 && `last ${between(times[0], times.at(-1) + 30)}`),
    ),
    h("footer", dotted(row.stale && mark("stale"), `Poor for ${between(row.alert_start, now)}`, row.contact)),
  );
}

function draw(view, params) {
  const { status } = view;
  if (!status.resources) {
    const advice = ["Resources appear here once a scorer has read their samples. ", h("code", "agcwatch check")];
    const body = status.recording
      ? empty("This recording has no resources", "It holds only area signals.")
      : empty("No resources yet", advice, " says what is missing, and ", h("code", "agcwatch simulate"), " sends a trial fleet.");
    return { title: "Fleet", body };
  }
  const rowAttributes = (row) => ({ "data-row": row.resource, class: `${row.state}${row.stale ? " old" : ""}` });
  const plain = !params.search && view.page === 1 && (params.only ?? "poor") === "poor";
  return {
    title: "Fleet",
    body: [
      h("h1.unseen", "Fleet"),
      h("div.toolbar", tiles(view.counts, params.only), searchBox("Search name, area, group or cause", params.search)),
      h("section.worsts", { "aria-label": "The largest errors" }, plain && view.worst.map((row) => worst(row, status.now))),
      view.total
        ? h("div.card.listing", table(view.rows, columns(status), rowAttributes))
        : empty("No resource matches", h("a", { href: "#/fleet" }, "Show the whole fleet")),
      pager(view),
    ],
  };
}

export const fleetPage = { view: "fleet", draw };
