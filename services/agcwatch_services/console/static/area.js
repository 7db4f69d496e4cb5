// A balancing area: its control performance, who causes its need for regulation, and who supplies it.

import { to } from "./address.js";
import { chart, hourlyCharts, isDrawn } from "./charts.js";
import { h } from "./dom.js";
import { amount, between, clock, decimalsFor, moment, number, percent, score, seconds, signed, words, zoned } from "./format.js";
import { isStale } from "./frame.js";
import { card, empty, figures, meter, rangeBar, resourceLink, table } from "./parts.js";

const TABLES = ["area_minutes", "area_hours", "shares", "supply", "findings"];
const CPS1_LEAST = 100;
const CPS2_LEAST = 90;

function newest(minute, hour, stale) {
  const cps = (label, value, least) => [label, number(value), "%", value != null && value < least && "poor"];
  const exceeded = minute.baal_exceeded_minutes;
  const items = [
    ["ACE", amount(minute.ace_mw), "MW"],
    ["Frequency error", number(minute.frequency_error_hz == null ? null : 1000 * minute.frequency_error_hz, 1), "mHz"],
    ["Beyond BAAL", number(exceeded), "of 30 min", exceeded > 0 && "poor"],
    cps("CPS1, last 60 min", minute.cps1_trailing_percent, CPS1_LEAST),
    cps("CPS1, month", hour.cps1_month_percent, CPS1_LEAST),
    cps("CPS1, 12 months", hour.cps1_12_months_percent, CPS1_LEAST),
    cps("CPS2, month", hour.cps2_month_percent, CPS2_LEAST),
    ["Portfolio score", score(hour.portfolio_regulation_score)],
  ];
  return figures(items, stale);
}

const member = (row) => (row.level === "resource" ? resourceLink(row.member) : row.member);
const hourOf = ({ start }) => `${moment(start)} to ${clock(seconds(start) + 3600)}`;

function memberCard(heading, about, { rows, count }, columns) {
  const among = count > rows.length ? ` The ${rows.length} largest of ${number(count)}.` : "";
  return count > 0 && card(heading, about + among, table(rows, [{ label: "Member", class: "name grow", cell: member }, ...columns]));
}

function power(label, rows, name) {
  const decimals = decimalsFor(...rows.map((row) => row[name]));
  return { label, unit: "MW", class: "number", cell: (row) => number(row[name], decimals) };
}

/** Columns of bars on one scale, from {label: name}. The first stands out. */
function shares(rows, names) {
  const values = rows.flatMap((row) => Object.values(names).map((name) => row[name] ?? 0));
  const [low, high] = [Math.min(0, ...values), Math.max(0.001, ...values)];
  const text = (value) => (high < 0.1 && value != null ? `${number(100 * value, 2)}%` : percent(value));
  return Object.entries(names).map(([label, name], place) => ({
    label,
    class: "number bars",
    cell: (row) => [meter(row[name], low, high, place ? "" : "strong"), h("span", text(row[name]))],
  }));
}

function causes(heading, shown) {
  return memberCard(heading, "A negative share is a credit.", shown, [
    ...shares(shown.rows, { "Share of regulation": "regulation_share", "Share of energy": "energy_share" }),
    power("Regulation", shown.rows, "regulation_mw"),
    power("Load following", shown.rows, "load_following_mw"),
  ]);
}

function suppliers(shown, hour) {
  return memberCard("Who supplies load following", `The requirement was ${amount(hour.requirement_mw)} MW.`, shown, [
    ...shares(shown.rows, { "Share of the requirement": "load_following_share" }),
    power("Load following", shown.rows, "load_following_mw"),
  ]);
}

function effects(shown, hour) {
  const most = Math.max(1, ...shown.rows.map((row) => Math.abs(row.cps1_effect_percent)));
  const effect = ({ cps1_effect_percent: value }) => [meter(value, -most, most, "strong"), h("span", signed(number(value, 1)))];
  return memberCard("Who moves CPS1", `It was ${number(hour.cps1_percent)}%. A negative effect lowers it.`, shown, [
    { label: "Effect", unit: "points", about: "CPS1, less CPS1 without this member", class: "number bars", cell: effect },
    { label: "CPS1 without it", unit: "%", class: "number", cell: (row) => number(row.cps1_without_percent) },
  ]);
}

function members(view) {
  if (!view) return empty("No closed hour", "Shares and supply come about a quarter of an hour after each hour ends.");
  const { hour } = view;
  const cards = [causes("Who causes the need", view.loads), effects(view.effects, hour), causes("The need by group", view.groups), suppliers(view.supply, hour)];
  return [
    h("h2.divider", "Members", h("small", hourOf(hour))),
    hour.incomplete && h("p.notice.stale", h("b", "◆ Incomplete. "), "This hour closed without some of its members."),
    cards.some(Boolean) ? h("div.pair", cards) : h("p.notice", "This hour has no shares", hour.note && `: ${hour.note}`, "."),
  ];
}

function findings({ findings: rows, finding_count: count }) {
  const columns = [
    { label: "Time", class: "whole", cell: (row) => moment(row.start, true) },
    { label: "Check", class: "whole", cell: (row) => words(row.check).replace("Ace", "ACE") },
    { label: "Member", class: "grow", cell: (row) => row.member },
    power("Difference", rows, "difference_mw"),
  ];
  const newest = count > rows.length ? ` The newest ${rows.length} of ${number(count)}.` : "";
  const about = count ? `Data that disagree with other data. They are still used.${newest}` : "None in this range.";
  return card("Findings", about, count > 0 && table(rows, columns));
}

function draw(view, params) {
  const { area, minute, hour, status } = view;
  if (!area) {
    const advice = "Send area signals, or give resources an area in the fleet file.";
    return { title: "Area", body: status.areas.length ? empty("No such area", h("a", { href: to("area") }, "Show the areas")) : empty("No areas", advice) };
  }
  const minuteEnd = minute && seconds(minute.start) + 60;
  const stale = minute && isStale(status, minuteEnd + 60); // the next minute has to close first
  const tab = (name) => h("a", { href: to("area", { ...params, name }), "aria-current": name === area && "true" }, name);
  const panels = view.panels.filter((panel) => !panel.hourly && isDrawn(panel));
  const notes = [minute?.note && `Last minute: ${minute.note}.`, hour?.note && `Last hour: ${hour.note}.`];
  return {
    title: area,
    charts: { ...view, gaps: status.gaps },
    body: [
      h(
        "header.subject",
        h("h1", area),
        h("span.soft.grow", notes.filter(Boolean).join(" ")),
        status.areas.length > 1 && h("nav.choices", { "aria-label": "Areas" }, status.areas.map(tab)),
      ),
      h(
        "div.notices",
        stale && h("p.notice.stale", h("b", `◆ No area signals for ${between(minuteEnd, status.now)}. `), `The figures date from ${zoned(minuteEnd)}.`),
      ),
      newest(minute ?? {}, hour ?? {}, stale),
      rangeBar(view, params, TABLES, { area }),
      h("div.charts", panels.map((panel, place) => chart(panel, place === 0))),
      members(view.members),
      hourlyCharts(view),
      findings(view),
    ],
  };
}

export const areaPage = { view: "area", draw };
