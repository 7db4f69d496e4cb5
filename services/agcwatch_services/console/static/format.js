// Numbers, times and names in an operator's words.

export const NO_VALUE = "–";
const numberFormats = new Map();

export function number(value, decimals = 0) {
  if (value == null) return NO_VALUE;
  if (!numberFormats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    numberFormats.set(decimals, new Intl.NumberFormat("en-US", digits));
  }
  const text = numberFormats.get(decimals).format(Math.abs(value));
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

/** Enough decimals to tell values of this size apart, for a 5 kW load as for a 900 MW unit. */
export function decimalsFor(...values) {
  const size = Math.max(...values.map((value) => Math.abs(value ?? 0)));
  return size >= 10 || size === 0 ? 1 : Math.min(5, Math.max(2, 1 - Math.floor(Math.log10(size))));
}

export const amount = (value) => number(value, decimalsFor(value));
export const score = (value) => number(value, 2);
export const signed = (text) => (/^[\d.,]*[1-9]/.test(text) ? `+${text}` : text);
export const percent = (fraction) => (fraction == null ? NO_VALUE : `${number(100 * fraction)}%`);
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);
export const iso = (time) => new Date(1000 * seconds(time)).toISOString().replace(/\.\d+/, "");

export function duration(length) {
  const minutes = Math.floor(length / 60);
  const hours = Math.floor(minutes / 60);
  if (minutes < 1) return `${Math.max(0, Math.round(length))} s`;
  if (hours < 1) return `${minutes} min`;
  if (hours < 48) return minutes % 60 ? `${hours} h ${minutes % 60} min` : `${hours} h`;
  return `${number(Math.floor(hours / 24))} days`;
}

export const between = (start, end) => duration(seconds(end) - seconds(start));

export let zone;
let timeFormat;

export function setZone(name) {
  if (name === zone) return;
  const two = "2-digit";
  const fields = { year: "numeric", month: two, day: two, hour: two, minute: two, second: two };
  timeFormat = new Intl.DateTimeFormat("en-US", { ...fields, hourCycle: "h23", timeZoneName: "short", timeZone: name });
  zone = name;
}

function parts(time) {
  return Object.fromEntries(timeFormat.formatToParts(1000 * seconds(time)).map((part) => [part.type, part.value]));
}

export function clock(time, withSeconds = false) {
  const { hour, minute, second } = parts(time);
  return withSeconds ? `${hour}:${minute}:${second}` : `${hour}:${minute}`;
}

export function date(time) {
  const { year, month, day } = parts(time);
  return `${year}-${month}-${day}`;
}

export const zoneName = (time) => parts(time).timeZoneName;
export const moment = (time, withSeconds = false) => `${date(time)} ${clock(time, withSeconds)}`;
export const zoned = (time, withSeconds = false) => `${moment(time, withSeconds)} ${zoneName(time)}`;
