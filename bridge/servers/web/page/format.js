// Numbers, ages and readings in words.

import { badge, html } from "./dom.js";

const QUALITIES = {
  good: ["good", "The instrument's latest value"],
  waiting: ["plain", "Not read yet"],
  no_communication: ["bad", "The instrument does not answer"],
  stale: ["bad", "The point has missed its polls"],
  overload: ["warn", "The instrument reports an overload or an open input"],
  out_of_service: ["plain", "The instrument has no such value in its present mode"],
  invalid: ["bad", "The reply was unreadable, or held an impossible value"],
  refused: ["bad", "The instrument answered with an error"],
};

// Groups are set off by narrow spaces: a comma or a point would read as decimals to somebody.
export const count = (number) => String(number ?? "–").replace(/\B(?=(\d{3})+$)/g, "\u202f");

export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86400)} d`;
}

function spell(point, value) {
  if (point.type === "bool") return value ? "on" : "off";
  if (point.type === "enum") return `${point.choices[value] ?? "?"} (${value})`;
  return String(value);
}

/** The value and its unit, or a dash: a bad reading never shows a number here. */
export function value(point, reading) {
  if (reading?.quality !== "good") return [html("span", { class: "no-value" }, "—")];
  const unit = reading.unit ?? point.unit;
  const text = html("span", { class: "value" }, spell(point, reading.value));
  return unit ? [text, " ", html("span", { class: "unit" }, unit)] : [text];
}

export function lastGood(point, reading) {
  if ((reading?.lastGood ?? null) === null) return "";
  // Where the unit follows a setting, the old value may have been in another one.
  return `last good: ${spell(point, reading.lastGood)} ${reading.unit === null ? point.unit : ""}`;
}

export function quality(reading) {
  if (!reading) return "";
  const [tone, meaning] = QUALITIES[reading.quality] ?? ["bad", ""];
  const element = badge(tone, reading.quality.replaceAll("_", " "));
  element.title = meaning;
  return element;
}

export function age(reading) {
  return (reading?.age ?? null) === null ? "" : duration(reading.age);
}
