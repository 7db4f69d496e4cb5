// What every page has: the bar, the user's choices, and notices about the data as a whole.

import { here, to } from "./address.js";
import { h } from "./dom.js";
import { between, clock, counted, date, iso, moment, number, seconds, setZone, words, zone, zoneName, zoned } from "./format.js";
import { mark, table } from "./parts.js";

const choices = {};
try {
  Object.assign(choices, JSON.parse(localStorage.getItem("agcwatch")));
} catch {
  // A kiosk may forbid storage; choices then last until the page is reloaded.
}

function zones(status) {
  const known = (timeZone) => {
    try {
      return timeZone && new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
    } catch {
      return null;
    }
  };
  const local = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return [...new Set([status?.timezone, "UTC", local].map(known).filter(Boolean))];
}

export const isDark = () => choices.dark ?? matchMedia("(prefers-color-scheme: dark)").matches;

export function applyChoices(status) {
  const offered = zones(status);
  setZone(offered.includes(choices.zone) ? choices.zone : offered[0]);
  document.documentElement.classList.toggle("dark", isDark());
}

export function choose(action, status) {
  const offered = zones(status);
  if (action === "theme") choices.dark = !isDark();
  if (action === "zone") choices.zone = offered[(offered.indexOf(zone) + 1) % offered.length];
  try {
    localStorage.setItem("agcwatch", JSON.stringify(choices));
  } catch {
    // As above.
  }
}

export const isStale = (status, time) => seconds(status.now) - seconds(time) > status.stale_seconds;

function condition({ status, lost }) {
  if (lost) return mark("poor", "No connection");
  if (!status) return "Connecting";
  if (status.recording) return "Recording";
  if (!status.newest) return mark("never_seen", "No data yet");
  return isStale(status, status.newest) ? mark("stale", "Stale") : mark("following", "Live");
}

export function bar(state) {
  const { status } = state;
  const current = here().page.replace("resource", "fleet");
  const tab = (page, ...label) => h("a", { href: to(page), "aria-current": page === current && "page" }, label);
  const now = status?.now ?? Date.now() / 1000;
  return [
    h("a.brand", { href: to("fleet") }, h("img", { src: "static/icon.svg", alt: "" }), "agcwatch"),
    h(
      "nav",
      { "aria-label": "Pages" },
      tab("fleet", "Fleet"),
      tab("alerts", "Alerts", status?.poor > 0 && h("span.count", { title: "Open alerts" }, number(status.poor))),
      tab("area", status?.areas.length > 1 ? "Areas" : "Area"),
      tab("api", "API"),
    ),
    h("span.condition", { role: "status" }, condition(state)),
    h("time", status && [h("span.soft", date(now)), " ", h("b", clock(now, true))]),
    h(
      "button",
      { "data-action": "zone", disabled: zones(status).length < 2, title: `Times are in ${zone}. Change the zone.` },
      zone === "UTC" ? zone : `${zoneName(now)} · ${zone}`,
    ),
    h("button", { "data-action": "theme", title: "Change the colours" }, isDark() ? "Light" : "Dark"),
  ];
}

export function lostBanner({ lost, heardAt }) {
  const since = heardAt ? `Nothing below has changed since ${zoned(heardAt, true)}. ` : "";
  return lost && h("p", h("b", `▲ No connection: ${lost}. `), `${since}Trying again.`);
}

export function notices(status) {
  const stopped = status.newest && !status.recording && isStale(status, status.newest);
  return [
    h(
      "div",
      status.recording &&
        status.newest &&
        h(
          "p.notice",
          h("b", "A finished recording. "),
          `States and staleness are as at its end, ${zoned(status.now, true)}. `,
          h("a", { href: to("alerts") }, "Its alerts"),
        ),
      stopped &&
        h(
          "p.notice.stale",
          h("b", `◆ No new data for ${between(status.newest, status.now)}. `),
          `All figures date from ${zoned(status.newest, true)} or before. Check the feed and the scorers.`,
        ),
      status.beyond_baal
        .filter((row) => !isStale(status, seconds(row.start) + 120))
        .map((row) =>
          h(
            "p.notice.poor",
            h("b", "▲ ", h("a", { href: to("area", { name: row.area }) }, row.area), " is beyond BAAL, "),
            `for ${counted(row.baal_exceeded_minutes, "minute")} running. Over 30 is a violation.`,
          ),
        ),
    ),
    status.gap_count > 0 && gaps(status),
  ];
}

function gaps({ gaps: rows, gap_count: count, now }) {
  const recent = rows.some((row) => seconds(now) - seconds(row.end ?? now) < 86400);
  const shown = count > rows.length ? `, the newest ${rows.length} below` : "";
  return h(
    "details.notice",
    { class: recent && "stale" },
    h("summary", h("b", `◆ ${counted(count, "gap")} in the input`), `${shown}. Samples were lost, or came too late to count.`),
    table(rows, [
      { label: "From", cell: (row) => (row.start ? moment(row.start, true) : "unknown") },
      { label: "To", cell: (row) => (row.end ? moment(row.end, true) : "unknown") },
      { label: "Topic", cell: (row) => row.topic },
      { label: "Partition", cell: (row) => row.partition },
      { label: "Reason", cell: (row) => words(row.reason) },
      {
        label: "To score what Kafka still holds",
        cell: (row) => h("code", "agcwatch rescore", row.start && ` --start ${iso(row.start)}`, row.end && ` --end ${iso(row.end)}`),
      },
    ]),
  );
}
