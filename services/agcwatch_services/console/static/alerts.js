// The history of alerts.

import { h } from "./dom.js";
import { between, iso, moment, number, seconds, words } from "./format.js";
import { around, choice, download, empty, mark, pager, resourceLink, searchBox, table } from "./parts.js";

const HISTORIES = { day: ["24 h", 86400], week: ["7 days", 7 * 86400], all: ["All kept", null] };

export const alertState = (row) => (row.end ? mark("off_agc", "Closed") : mark("poor", "Open"));

function columns(status) {
  return [
    { label: "State", sort: "", about: "Open first, then the newest", class: "whole", cell: alertState },
    { label: "Resource", sort: "resource", class: "name", cell: (row) => resourceLink(row.resource, around(row, status)) },
    { label: "Area", sort: "area", class: "soft roomy name", cell: (row) => row.area },
    { label: "Group", sort: "group", class: "soft optional name", cell: (row) => row.group },
    { label: "Cause", sort: "cause", class: "whole", cell: (row) => words(row.cause) },
    { label: "Evidence", class: "grow", cell: (row) => row.evidence },
    { label: "Began", sort: "-start", class: "whole", cell: (row) => moment(row.start) },
    { label: "Ended", sort: "-end", class: "whole optional", cell: (row) => row.end && moment(row.end) },
    { label: "Lasted", sort: "-seconds", class: "number", cell: (row) => between(row.start, row.end ?? status.now) },
  ];
}

function draw(view, params) {
  const { status, counts, history } = view;
  const length = HISTORIES[history][1];
  const causes = Object.keys(counts).filter((cause) => cause !== "all" && (counts[cause] || cause === params.only));
  const chip = (label, cause) => choice([label, h("b", number(counts[cause ?? "all"]))], { only: cause }, cause === params.only);
  const rowAttributes = (row) => ({ "data-row": `${row.resource} ${row.start}`, class: !row.end && "poor" });
  const filtered = params.search || params.only;
  return {
    title: "Alerts",
    body: [
      h(
        "div.toolbar",
        h("h1", "Alerts"),
        h(
          "nav.choices",
          { "aria-label": "How far back" },
          Object.entries(HISTORIES).map(([name, [label]]) => choice(label, { history: name }, name === history)),
        ),
        h("nav.downloads.grow", download("alerts", { start: length && iso(seconds(status.now) - length) }, "CSV")),
        searchBox("Search name, area, group or cause", params.search),
      ),
      h("nav.chips", { "aria-label": "Causes" }, causes.length > 0 && [chip("All"), causes.map((cause) => chip(words(cause), cause))]),
      view.total
        ? h("div.card.listing", table(view.rows, columns(status), rowAttributes))
        : empty(filtered ? "No alert matches" : "No alerts", filtered ? "" : "None was open in this time."),
      pager(view),
    ],
  };
}

export const alertsPage = { view: "alerts", draw };
