// One resource: what is wrong, whom to call, and the traces that show it.

import { changed, to } from "./address.js";
import { alertState } from "./alerts.js";
import { chart, hourlyCharts, isDrawn } from "./charts.js";
import { h } from "./dom.js";
import { megawatts, stateMark } from "./fleet.js";
import { amount, between, counted, moment, number, score, words, zoned } from "./format.js";
import { around, card, dotted, empty, figures, mark, rangeBar, table } from "./parts.js";

const TABLES = ["ticks", "intervals", "split", "hours", "alerts"];

function description({ resource, ratings }) {
  if (!ratings) return "Not in the fleet file, so it is scored with no limits.";
  const { lower_mw: lower, upper_mw: upper, ramp_mw_per_min: ramp, regulation_capacity_mw: capacity } = ratings;
  return dotted(
    words(resource.kind ?? "generator"),
    resource.area && h("a", { href: to("area", { name: resource.area }) }, resource.area),
    resource.group && h("a", { href: to("fleet", { search: resource.group }) }, resource.group),
    lower != null && upper != null && `${amount(lower)} to ${amount(upper)} MW`,
    ramp != null && `ramps ${amount(ramp)} MW/min`,
    capacity != null && `regulates ±${amount(capacity)} MW`,
  );
}

function situation({ resource: row, markets, status: { now } }) {
  const planned = row.state === "planned";
  return [
    planned && h("p.notice", h("b", "■ Planned work "), `until ${zoned(row.inhibit_until)}. No alert opens before then.`),
    row.cause &&
      h(
        planned ? "p.notice" : "p.notice.poor",
        h("b", `▲ ${words(row.cause)}: `),
        row.evidence,
        h("span.soft", ` · since ${zoned(row.alert_start)}, ${between(row.alert_start, now)}`),
      ),
    row.stale &&
      h(
        planned ? "p.notice" : "p.notice.stale",
        h("b", `◆ No new data for ${between(row.last_tick, now)}. `),
        `The figures date from ${zoned(row.last_tick, true)}.`,
      ),
    markets
      .filter((figure) => figure.below_bar)
      .map((figure) => h("p.notice.poor", h("b", `▲ Below ${figure.market}'s bar `), `by ${number(-figure.value, 3)}, on its shadow score.`)),
    !row.last_tick && h("p.notice", "It is in the fleet file, but no sample has come under this name."),
  ];
}

function newest(row) {
  const power = (label, name) => [label, megawatts(row, name), "MW"];
  const items = [
    power("Setpoint", "setpoint_mw"),
    power("Expected", "expected_mw"),
    power("Actual", "actual_mw"),
    power("Running SCE, mean", "sce_mean_mw"),
    power("Running SCE, RMS", "sce_rms_mw"),
    ["Regulation index", score(row.regulation_index)],
    row.reserve_index != null && ["Reserve index", score(row.reserve_index)],
    ["Trailing score", score(row.trailing_score)],
    ["Last hour's score", score(row.regulation_score)],
  ];
  return figures(items.filter(Boolean), row.stale);
}

function marketValue({ kind, value }) {
  if (kind === "flag") return value ? "yes" : "no";
  return kind === "text" ? value : number(value, Number.isInteger(value) ? 0 : 3);
}

function markets(rows) {
  return card(
    "Market rules",
    "The newest shadow scores. They are not the market's settlement.",
    table(rows, [
      { label: "Market", class: "whole", cell: (row) => row.market },
      { label: "Figure", cell: (row) => h("code", row.name) },
      { label: "Value", class: "number", cell: (row) => (row.below_bar ? mark("poor", marketValue(row)) : h("b", marketValue(row))) },
      { label: "Meaning", class: "grow soft", cell: (row) => row.meaning },
      { label: "Window from", class: "whole", cell: (row) => moment(row.start) },
    ]),
  );
}

function alerts({ alerts: rows, alert_count: count, status, resource }) {
  const about = [
    count > rows.length && `The newest ${rows.length} of `,
    `${counted(count, "episode")} in this range, or in the day before its end. `,
    h("a", { href: to("alerts", { history: "all", search: resource.resource }) }, "Search all that are kept"),
  ];
  const columns = [
    { label: "State", class: "whole", cell: alertState },
    { label: "Began", class: "whole", cell: (row) => h("a", { href: changed(around(row, status)) }, moment(row.start)) },
    { label: "Lasted", class: "number", cell: (row) => between(row.start, row.end ?? status.now) },
    { label: "Cause", class: "whole", cell: (row) => words(row.cause) },
    { label: "Evidence", class: "grow", cell: (row) => row.evidence },
  ];
  return card("Alerts", about, count > 0 && table(rows, columns, (row) => ({ "data-row": row.start })));
}

function draw(view, params) {
  const { resource: row, status } = view;
  if (!row) {
    const search = h("a", { href: to("fleet", { search: params.name?.slice(0, 200) }) }, "Search the fleet");
    return { title: "Unknown resource", body: empty("No such resource", `Nothing is known of “${params.name ?? ""}”. `, search) };
  }
  const [output, ...others] = view.panels;
  return {
    title: row.resource,
    charts: { ...view, gaps: status.gaps },
    body: [
      h(
        "header.subject",
        h("h1", row.resource),
        stateMark(row),
        h("span.soft.grow", description(view)),
        row.contact && h("span", h("span.soft", "Contact "), h("b", row.contact)),
      ),
      h("div.notices", situation(view)),
      newest(row),
      rangeBar(view, params, TABLES, { resource: row.resource }),
      h("div.charts", chart(output, true), others.filter((panel) => !panel.hourly && isDrawn(panel)).map((panel) => chart(panel))),
      hourlyCharts(view),
      h("div.stack", alerts(view), view.markets.length > 0 && markets(view.markets)),
    ],
  };
}

export const resourcePage = { view: "resource", draw };
