// The tools above a table of points: a device, a search, and pages that keep the table short.

import { html, matcher } from "./dom.js";

const PAGE = 200;

export class Finder {
  #points;
  #describe;
  #onChange;
  #page = 0;
  #device = html("select");
  #search = html("input", { type: "search", "aria-label": "Search" });
  #tally = html("span", { class: "note", role: "status" });
  #previous = html("button", {}, "Previous");
  #next = html("button", {}, "Next");

  /** `describe(point)` gives the text to search in; `onChange(points)` gets the page to show. */
  constructor(tools, points, { hint, describe, onChange }) {
    this.#points = points;
    this.#describe = describe;
    this.#onChange = onChange;
    const devices = [...new Set(points.map(({ device }) => device))];
    this.#device.append(new Option("All", ""), ...devices.map((name) => new Option(name)));
    this.#search.placeholder = hint;
    this.#device.onchange = this.#search.oninput = () => this.#turnTo(0);
    this.#previous.onclick = () => this.#turnTo(this.#page - 1);
    this.#next.onclick = () => this.#turnTo(this.#page + 1);
    tools.append(
      html("label", {}, "Device ", this.#device),
      this.#search,
      html("div", { class: "pager" }, this.#tally, this.#previous, this.#next),
    );
  }

  /** Shows one device's points, or what was shown before. */
  open(device) {
    if (this.#points.some((point) => point.device === device)) {
      this.#device.value = device;
      this.#search.value = "";
      this.#page = 0;
    }
    this.#turnTo(this.#page);
  }

  #turnTo(page) {
    const device = this.#device.value;
    const matches = matcher(this.#search.value);
    const found = this.#points.filter(
      (point) => (!device || point.device === device) && matches(this.#describe(point)),
    );
    const pages = Math.max(1, Math.ceil(found.length / PAGE));
    this.#page = (page + pages) % pages;
    const first = this.#page * PAGE;
    const shown = found.slice(first, first + PAGE);
    const range = pages > 1 ? `${first + 1}–${first + shown.length} of ` : "";
    const noun = found.length === 1 ? "point" : "points";
    this.#tally.textContent = found.length ? `${range}${found.length} ${noun}` : "No point matches";
    this.#previous.hidden = this.#next.hidden = pages === 1;
    this.#onChange(shown);
  }
}
