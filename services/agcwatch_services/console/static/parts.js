// Pieces that several pages share.

import { changed, here, query, to } from "./address.js";
import { h } from "./dom.js";
import { duration, iso, moment, number, seconds, zoneName } from "./format.js";

// Each state has a shape and a word as well as its colour.
export const STATES = {
  poor: ["▲", "Poor"],
  stale: ["◆", "Stale"],
  planned: ["■", "Planned work"],
  never_seen: ["◇", "Never seen"],
  following: ["●", "Following"],
  off_agc: ["○", "Off AGC"],
};

export function mark(state, label = STATES[state][1]) {
  return h(`span.mark.${state}`, h("i", { "aria-hidden": "true" }, STATES[state][0]), label);
}

export const resourceLink = (name, range = {}) => h("a", { href: to("resource", { name, ...range }) }, name);
export const empty = (heading, ...text) => h("div.card.empty", h("h2", heading), h("p", text));
export const dotted = (...items) => items.filter(Boolean).flatMap((item, place) => (place ? [" · ", item] : [item]));

export function card(heading, about, ...content) {
  return h("section.card", h("header", h("h2", heading), h("p.soft", about)), content);
}

/** Headline figures, each as [label, text, unit, state]. */
export function figures(items, stale) {
  const figure = ([label, text, unit, state]) =>
    h("div", { class: state }, h("dt", label), h("dd", state && `${STATES[state][0]} `, text, /\d/.test(text) && h("small", unit)));
  return h("dl.figures.card", { class: stale && "old" }, items.map(figure));
}

/** A column is {label, cell, unit, class, sort}; `sort` is the order that a first click gives. */
export function table(rows, columns, rowAttributes = () => ({})) {
  const cells = (row) => columns.map((column) => h("td", { class: column.class }, column.cell(row)));
  const body = rows.map((row) => h("tr", rowAttributes(row), cells(row)));
  return h("div.table", h("table", h("thead", h("tr", columns.map(heading))), h("tbody", body)));
}

function heading({ label, unit, sort, class: style, about }) {
  const text = [label, unit && [" ", h("small", unit)]];
  const attributes = { class: style, scope: "col", title: about };
  if (sort == null) return h("th", attributes, text);
  const current = here().params.sort ?? "";
  const opposite = sort.startsWith("-") ? sort.slice(1) : sort && `-${sort}`;
  const active = current === sort || current === opposite;
  attributes["aria-sort"] = active && (current.startsWith("-") ? "descending" : "ascending");
  return h("th", attributes, h("a", { href: changed({ sort: current === sort ? opposite : sort }) }, text));
}

export function searchBox(label, value = "") {
  return h("input", { type: "search", placeholder: label, "aria-label": label, "aria-keyshortcuts": "/", title: "Press / to search", maxlength: 200, value });
}

export function choice(label, params, current, attributes = {}) {
  return h("a", { href: changed(params), "aria-current": current && "true", ...attributes }, label);
}

export function pager({ first, rows, total, page, pages }) {
  const step = (label, target) =>
    target >= 1 && target <= pages ? choice(label, { page: target }) : h("a", { "aria-disabled": "true" }, label);
  return h(
    "div.pager",
    h("span.soft", total > 0 && `${number(first + 1)} to ${number(first + rows.length)} of ${number(total)}`),
    pages > 1 && h("nav.choices", { "aria-label": "Rows" }, step("‹ Previous", page - 1), step("Next ›", page + 1)),
  );
}

export function download(name, params, label = name) {
  const href = `api/v1/tables/${name}${query({ ...params, format: "csv" })}`;
  const subject = params.resource ?? params.area;
  return h("a", { href, download: `${subject ? `${subject}-` : ""}${name}.csv` }, label);
}

const SPANS = [900, 3600, 3 * 3600, 12 * 3600, 86400, 7 * 86400, 35 * 86400];

/** The time range of a page's charts, and downloads of the same range. */
export function rangeBar({ start, end, status }, params, tables, subject) {
  const span = seconds(end) - seconds(start);
  const half = Math.round(span / 2);
  const atEnd = seconds(end) >= seconds(status.now);
  const later = seconds(end) + half < seconds(status.now) ? seconds(end) + half : seconds(status.now);
  const following = later === seconds(status.now);
  const range = { ...subject, start: iso(start), end: iso(end) };
  return h(
    "div.toolbar",
    h(
      "nav.choices",
      { "aria-label": "Length of the range" },
      SPANS.map((length) => choice(duration(length), { span: length }, length === span)),
    ),
    h(
      "nav.choices",
      { "aria-label": "Move the range" },
      choice("‹ Earlier", { span, end: Math.max(span, seconds(end) - half) }),
      atEnd ? h("a", { "aria-disabled": "true" }, "Later ›") : choice("Later ›", { span, end: following ? null : later }),
      status.recording
        ? choice("Whole", { span: null, end: null }, !params.end && !params.span)
        : choice("Latest", { end: null }, !params.end),
    ),
    h("span.soft.grow", `${moment(start)} to ${moment(end)} ${zoneName(end)}`),
    h("nav.downloads", { "aria-label": "Download as CSV" }, h("span.soft", "CSV"), tables.map((name) => download(name, range))),
  );
}

/** The range that shows an alert with some time on either side. */
export function around({ start, end }, status) {
  const last = seconds(end ?? status.now);
  const margin = Math.max(600, Math.round((last - seconds(start)) / 4));
  const stop = Math.min(last + margin, seconds(status.now));
  return { span: Math.max(60, stop - seconds(start) + margin), end: end ? stop : null };
}

/** A bar from `zero` to `value`, on a track that runs from `low` to `high`. */
export function meter(value, low, high, style = "") {
  const place = (x) => (100 * (Math.min(high, Math.max(low, x)) - low)) / (high - low);
  const bar = value != null && h("path", { d: `M${place(0)} 0H${place(value)}V1H${place(0)}z` });
  return h("svg.meter", { class: style, viewBox: "0 0 100 1", preserveAspectRatio: "none", "aria-hidden": "true" }, bar);
}
