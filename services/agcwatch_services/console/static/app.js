// Asks for the page in the address every few seconds, and draws it or says why it cannot.

import { changed, here, query } from "./address.js";
import { alertsPage } from "./alerts.js";
import { apiPage } from "./api.js";
import { areaPage } from "./area.js";
import { drawCharts } from "./charts.js";
import { update } from "./dom.js";
import { fleetPage } from "./fleet.js";
import { applyChoices, bar, choose, lostBanner, notices } from "./frame.js";
import { empty } from "./parts.js";
import { resourcePage } from "./resource.js";

const PAGES = { fleet: fleetPage, alerts: alertsPage, resource: resourcePage, area: areaPage, api: apiPage };
const POLL_MS = 2000;
const PATIENCE_MS = 10000;
const TYPING_MS = 120;

const main = document.querySelector("main");
const state = { status: null, subject: null, content: null, lost: null, heardAt: null };
let request, nextPoll, typing;

async function load(path, signal) {
  const reply = await fetch(path, { signal });
  if (reply.status === 401) location.reload();
  const body = await reply.json().catch(() => ({}));
  if (reply.ok && Object.keys(body).length) return body;
  throw Object.assign(new Error(), { detail: body.detail, refused: reply.status === 400 });
}

function subjectHere() {
  const { page, params } = here();
  return `${page} ${params.name ?? ""}`;
}

async function refresh() {
  clearTimeout(nextPoll);
  request?.abort();
  const mine = (request = new AbortController());
  const giveUp = setTimeout(() => mine.abort(), PATIENCE_MS);
  const { page: name, params } = here();
  const page = Object.hasOwn(PAGES, name) ? PAGES[name] : fleetPage;
  const began = performance.now();
  try {
    const extra = await page.prepare?.((path) => load(path, mine.signal));
    const view = await load(`view/${page.view}${query(params)}`, mine.signal);
    const content = () => page.draw(view, params, extra);
    const heardAt = view.status.recording ? null : view.status.now;
    Object.assign(state, { status: view.status, content, lost: null, heardAt });
  } catch (error) {
    if (mine !== request) return;
    if (error.refused) state.content = () => ({ body: empty("This address cannot be shown", error.detail) });
    else if (state.subject !== subjectHere()) state.content = null; // never one resource's data under another's address
    state.lost = error.refused ? null : (error.detail ?? "the console does not answer");
  } finally {
    clearTimeout(giveUp);
  }
  if (mine !== request) return;
  nextPoll = setTimeout(refresh, Math.min(PATIENCE_MS, Math.max(POLL_MS, 3 * (performance.now() - began))));
  const moved = state.subject !== null && state.subject !== subjectHere();
  state.subject = subjectHere();
  draw();
  if (moved) {
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  }
}

function draw() {
  applyChoices(state.status);
  document.body.classList.toggle("lost", Boolean(state.lost));
  update(document.querySelector("#bar"), bar(state));
  update(document.querySelector("#lost"), lostBanner(state));
  update(document.querySelector("#notices"), state.status && notices(state.status));
  const { title, body, charts } = state.content?.() ?? {};
  update(main, body);
  drawCharts(main, charts);
  const flag = state.lost ? "No connection · " : state.status?.poor ? `(${state.status.poor}) ` : "";
  document.title = `${flag}${title ? `${title} · ` : ""}agcwatch`;
}

document.addEventListener("click", (event) => {
  const action = event.target.closest("[data-action]")?.dataset.action;
  if (action === "skip") main.focus();
  else if (action) {
    choose(action, state.status);
    draw();
  } else if (!event.target.closest("a") && getSelection().isCollapsed) {
    event.target.closest("[data-row]")?.querySelector("a")?.click();
  }
});

document.addEventListener("input", (event) => {
  history.replaceState(null, "", changed({ search: event.target.value }));
  clearTimeout(typing);
  typing = setTimeout(refresh, TYPING_MS);
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const search = main.querySelector("input[type=search]");
  const rows = [...main.querySelectorAll("tr[data-row]")];
  const place = rows.indexOf(event.target.closest("tr"));
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  let next;
  if (event.key === "/" && event.target !== search) next = search;
  else if (step && (place >= 0 || event.target === search)) next = rows[place + step]?.querySelector("a") ?? search;
  if (next) {
    event.preventDefault();
    next.focus();
  }
});

addEventListener("hashchange", refresh);
addEventListener("resize", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
// A hidden tab's timers are slowed, so what it shows on return may be a minute old.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
draw();
refresh();
