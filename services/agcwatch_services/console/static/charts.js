// Draws the server's panels with uPlot. Lines differ by weight and dash; colour marks only alerts and gaps.

import { changed } from "./address.js";
import { h, update } from "./dom.js";
import { clock, date, decimalsFor, moment, number, seconds, words, zone, zoned } from "./format.js";

const LINES = [
  { colour: "--ink", width: 1.5 },
  { colour: "--pale", width: 3.5 },
  { colour: "--soft", width: 1, dash: [5, 4] },
  { colour: "--ink", width: 1.5, dash: [1.5, 4] },
];
const charts = new Map();

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
const hasValues = (values) => values.some((value) => value != null);
export const isDrawn = (panel) => panel.data.slice(1).some(hasValues);
const identity = (panel) => [panel.title, panel.unit, ...panel.labels].join("|");

export function key(line) {
  return h("svg.key", { viewBox: "0 0 24 8", "aria-hidden": "true" }, h(`path.line${line}`, { d: "M0 4H24" }));
}

/** The place for a panel, which `drawCharts` fills. */
export function chart(panel, wide = false) {
  const label = `${panel.title}. The table of its values is among the CSV downloads.`;
  return h(
    "figure.card",
    { class: wide && "wide" },
    h("figcaption", h("h2", panel.title, h("small", panel.unit)), h("div.legend", { "data-own": identity(panel) })),
    isDrawn(panel)
      ? h("div.plot", { "data-own": identity(panel), role: "img", "aria-label": label })
      : h("div.plot.blank", "No values in this range"),
    h("p.soft", panel.about),
  );
}

/** The hourly panels, under the range that they cover. */
export function hourlyCharts({ panels, hourly_start: start, end }) {
  const hourly = panels.filter((panel) => panel.hourly && isDrawn(panel));
  const heading = h("h2.divider", "By the hour", h("small", `${moment(start)} to ${zoned(end)}`));
  return hourly.length > 0 && [heading, h("div.charts", hourly.map((panel) => chart(panel)))];
}

export function drawCharts(root, { panels = [], start, hourly_start: hourlyStart, end, marks = [], gaps = [] } = {}) {
  const look = [zone, colour("--ink"), rem()].join();
  for (const [element, entry] of charts) {
    if (element.isConnected && entry.look === look) continue;
    entry.plot.destroy();
    charts.delete(element);
  }
  for (const legend of root.querySelectorAll("figure:has(.blank) .legend")) legend.replaceChildren();
  for (const element of root.querySelectorAll(".plot[data-own]")) {
    const entry = charts.get(element) ?? { look, legend: element.parentNode.querySelector(".legend") };
    if (entry.plot?.select.width) continue; // the user is dragging
    const panel = panels.find((panel) => identity(panel) === element.dataset.own);
    const size = { width: element.clientWidth, height: element.clientHeight };
    const range = [seconds(panel.hourly ? hourlyStart : start), seconds(end)];
    Object.assign(entry, { panel, marks, gaps, range, wide: element.closest(".wide") });
    // uPlot draws later series on top, and the first line matters most.
    const data = [panel.data[0], ...panel.data.slice(1).reverse()];
    if (!entry.plot) entry.plot = new uPlot({ ...size, ...options(entry) }, data, element);
    else {
      if (size.width !== entry.plot.width || size.height !== entry.plot.height) entry.plot.setSize(size);
      entry.plot.setData(data);
    }
    charts.set(element, entry);
    showValues(entry, entry.plot.cursor.idx);
  }
}

function options(entry) {
  const scale = rem() / 14;
  const axis = {
    stroke: colour("--soft"),
    font: `${0.85 * rem()}px ${colour("--font")}`,
    grid: { stroke: colour("--grid"), width: 1 },
    ticks: { show: false },
  };
  const lines = entry.panel.labels.map((_, line) => ({
    stroke: colour(LINES[line].colour),
    width: LINES[line].width * scale,
    dash: LINES[line].dash?.map((length) => length * scale * devicePixelRatio),
    points: { show: false, filter: lonePoints, size: 4 * scale, fill: colour(LINES[line].colour) },
  }));
  return {
    legend: { show: false },
    padding: [(entry.wide ? 1.4 : 0.6) * rem(), 1.4 * rem(), 0, 0],
    tzDate: (time) => uPlot.tzDate(new Date(1000 * time), zone),
    cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 6 }, sync: { key: entry.panel.hourly ? "hours" : "time" } },
    scales: { x: { range: () => entry.range }, y: { range: (_, low, high) => heights(entry.panel, low, high) } },
    axes: [
      { ...axis, size: 2 * rem(), space: 6 * rem(), values: timeLabels },
      { ...axis, size: 4 * rem(), space: 2.2 * rem(), values: numberLabels },
    ],
    series: [{}, ...lines.reverse()],
    hooks: {
      drawAxes: [(plot) => shade(plot, entry)],
      setCursor: [(plot) => showValues(entry, plot.cursor.idx)],
      setSelect: [zoom],
    },
  };
}

function lonePoints(plot, series) {
  const values = plot.data[series];
  const lone = [...values.keys()].filter((at) => values[at] != null && values[at - 1] == null && values[at + 1] == null);
  return lone.length ? lone : null;
}

function heights({ includes, levels }, low, high) {
  const values = [low, high, ...includes, ...Object.values(levels)].filter((value) => value != null);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = 0.08 * (most - least || Math.abs(most) || 1);
  return [least - margin, most + margin];
}

function timeLabels(plot, times, axis, space, step) {
  return times.map((time) => (clock(time, true) === "00:00:00" || step >= 86400 ? date(time).slice(5) : clock(time, step < 60)));
}

function numberLabels(plot, values, axis, space, step) {
  const decimals = [0, 1, 2, 3, 4, 5].find((n) => Math.abs(step - step.toFixed(n)) < step / 1000) ?? 6;
  return values.map((value) => number(value, decimals));
}

function shade(plot, { marks, gaps, range, wide, panel }) {
  const { ctx, bbox } = plot;
  const pixel = devicePixelRatio;
  ctx.save();
  ctx.font = `600 ${0.85 * rem() * pixel}px ${colour("--font")}`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  const spans = [
    ...gaps.map((gap) => [gap, "--stale", "◆ Gap"]),
    ...marks.map((alert) => [alert, "--poor", `▲ ${words(alert.cause)}`]),
  ];
  for (const [{ start, end }, shade, label] of spans) {
    const [first, last] = [Math.max(range[0], seconds(start) ?? 0), Math.min(range[1], seconds(end) ?? Infinity)];
    if (last < first) continue;
    const [left, right] = [first, last].map((time) => plot.valToPos(time, "x", true));
    const width = Math.max(2 * pixel, right - left);
    ctx.fillStyle = colour(shade);
    ctx.globalAlpha = 0.09;
    ctx.fillRect(left, bbox.top, width, bbox.height);
    ctx.globalAlpha = 1;
    ctx.fillRect(left, bbox.top, width, 2 * pixel);
    const text = [label, label[0]].find((text) => ctx.measureText(text).width + 8 * pixel < width);
    if (wide && text) ctx.fillText(text, left, bbox.top - 2 * pixel);
  }
  ctx.fillStyle = colour("--soft");
  for (const value of Object.values(panel.levels)) {
    const y = Math.round(plot.valToPos(value, "y", true));
    for (let x = 0; x < bbox.width; x += 8 * pixel) ctx.fillRect(bbox.left + x, y, 4 * pixel, pixel);
  }
  ctx.restore();
}

/** The legend gives the values under the pointer, if any point is near it. */
function showValues({ panel, legend, plot, range }, place) {
  const times = panel.data[0];
  const pointed = times[place] == null ? null : plot?.posToVal(plot.cursor.left, "x");
  const inside = pointed != null && pointed >= times[0] && pointed <= times.at(-1) + (range[1] - range[0]) / 100;
  const decimals = panel.unit ? decimalsFor(plot?.scales.y.min, plot?.scales.y.max) : 2;
  const item = (label, line) =>
    hasValues(panel.data[line + 1]) && h("span", key(line), label, inside && h("b", number(panel.data[line + 1][place], decimals)));
  const when = range[1] - range[0] > 86400 ? moment : (time) => clock(time, true);
  // Values may make it wrap, which must not move the chart under the pointer.
  legend.style.height = inside ? legend.style.height || `${legend.offsetHeight}px` : "";
  update(legend, inside && h("time", when(times[place])), panel.labels.map(item));
}

function zoom(plot) {
  const { left, width } = plot.select;
  if (!width) return;
  const [start, end] = [left, left + width].map((x) => Math.round(plot.posToVal(x, "x")));
  plot.setSelect({ left: 0, width: 0 }, false);
  location.hash = changed({ span: Math.max(60, end - start), end });
}

/** Actual over Expected, without axes. */
export function sparkline({ data: [times, ...lines] }) {
  const known = lines.slice(0, 2).flat().filter((value) => value != null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const x = (time) => ((1000 * (time - times[0])) / (times.at(-1) - times[0] || 1)).toFixed();
  const y = (value) => (high > low ? 95 - (90 * (value - low)) / (high - low) : 50).toFixed(1);
  const path = (values) =>
    values.map((value, at) => (value == null ? "" : `${values[at - 1] == null ? "M" : "L"}${x(times[at])} ${y(value)}`)).join("");
  return h(
    "svg.sparkline",
    { viewBox: "0 0 1000 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    [1, 0].map((line) => h(`path.line${line}`, { d: path(lines[line]) })),
  );
}
