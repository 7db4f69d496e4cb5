// The address holds all that is on show, so that any view can be bookmarked or sent.

export function here() {
  const [path, query = ""] = location.hash.replace(/^#\/?/, "").split("?");
  return { page: path || "fleet", params: Object.fromEntries(new URLSearchParams(query)) };
}

export function query(params) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export const to = (page, params = {}) => `#/${page}${query(params)}`;

/** This page with some parameters changed, from its first row. */
export function changed(params) {
  const now = here();
  return to(now.page, { ...now.params, page: null, ...params });
}
