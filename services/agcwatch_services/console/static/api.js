// The OpenAPI document, for people.

import { h } from "./dom.js";
import { card, table } from "./parts.js";

const EXAMPLES = { resources: "resources?state=poor", tables: "tables/hours?limit=10" };
let specification;

/** Backticks in the document mark code. */
const prose = (text = "") => text.split("`").map((part, place) => (place % 2 ? h("code", part) : part));

function values(schema) {
  const { enum: choices, type, format, maximum } = schema.anyOf?.[0] ?? schema;
  if (choices) return choices.filter(Boolean).join(", ");
  return maximum ? `1 to ${maximum}` : (format ?? [type].flat()[0].replace("array", "string"));
}

function fields(rows) {
  return table(rows, [
    { label: "Name", class: "field", cell: (row) => h("code", row.name) },
    { label: "Values", class: "soft field", cell: (row) => values(row.schema) },
    { label: "Meaning", cell: (row) => prose(row.description) },
  ]);
}

function route([path, { get }]) {
  const example = `api/v1/${EXAMPLES[get.operationId]}`;
  return card(h("code", `GET ${path}`), [prose(get.description), " Try ", h("a", { href: example }, example)], fields(get.parameters));
}

function rows([name, { description, properties }]) {
  const columns = Object.entries(properties).map(([name, schema]) => ({ name, schema, description: schema.description }));
  return h("details", h("summary", h("code", name), " ", h("span.soft", prose(description))), fields(columns));
}

function draw(view, params, { info, paths, components }) {
  const paging = " A JSON answer is `{rows, next}`; follow `next` until it is null. ";
  return {
    title: "API",
    body: [
      h("header.subject", h("h1", "HTTP API"), h("span.soft.grow", info.description, prose(paging)), h("a", { href: "openapi.json" }, "openapi.json")),
      Object.entries(paths).map(route),
      card("Rows", "The columns of each answer.", Object.entries(components.schemas).map(rows)),
    ],
  };
}

export const apiPage = { view: "status", draw, prepare: async (load) => (specification ??= await load("openapi.json")) };
