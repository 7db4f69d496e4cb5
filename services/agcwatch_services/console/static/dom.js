// Builds elements and updates the page in place. Nothing here parses HTML, so users' text stays text.

const SVG_TAGS = new Set(["svg", "path"]);

/** An element, as in h("td.number", {title}, "text", child). Null and false leave a thing out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) element.setAttribute(name, value);
  }
  if (classes.length) element.classList.add(...classes);
  element.append(...present(children));
  return element;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");
}

/** Gives `parent` these children but touches only what differs, which keeps focus, selection and scroll. */
export function update(parent, ...children) {
  const focused = document.activeElement;
  const focusedLink = parent.contains(focused) && focused.closest("[data-row]")?.dataset.row;
  merge(parent, present(children));
  // Rows change places as resources do, and the keyboard must stay with its resource.
  if (focusedLink && document.activeElement.closest("[data-row]")?.dataset.row !== focusedLink) {
    const row = [...parent.querySelectorAll("[data-row]")].find((row) => row.dataset.row === focusedLink);
    (row?.querySelector("a") ?? parent).focus({ preventScroll: true });
  }
}

function merge(parent, wanted) {
  wanted.forEach((fresh, place) => {
    const old = parent.childNodes[place];
    if (!old) parent.append(fresh);
    else if (old.nodeName !== fresh.nodeName || old.dataset?.own !== fresh.dataset?.own) old.replaceWith(fresh);
    else if (old.nodeType === Node.TEXT_NODE) old.data === fresh.data || (old.data = fresh.data);
    else if (!old.dataset.own) mergeElement(old, fresh); // a chart looks after its own insides
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function mergeElement(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old.nodeName === "INPUT" && old !== document.activeElement) old.value = fresh.value;
  merge(old, [...fresh.childNodes]);
}
