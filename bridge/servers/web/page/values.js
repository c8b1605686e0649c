// Live values, each with its quality and age.

import { cell, html, note, update } from "./dom.js";
import { Finder } from "./finder.js";
import * as format from "./format.js";

// What an instrument measures comes first, and the bookkeeping last.
const rank = ({ role }) => ({ measurement: 0, setting: 1, status: 3 })[role] ?? 2;

export class Values {
  #finder;
  #trends;
  #rows = [];

  constructor(site, section, trends, refresh) {
    this.#trends = trends;
    const readable = site.points.filter(({ access }) => access.includes("r"));
    this.#finder = new Finder(
      section.querySelector(".tools"),
      readable.sort((a, b) => rank(a) - rank(b)),
      {
        hint: "Search points",
        describe: ({ name, description }) => `${name} ${description}`,
        onChange: (points) => {
          this.#rows = points.map((point) => this.#row(point));
          section.querySelector("tbody").replaceChildren(...this.#rows.map(({ row }) => row));
          refresh();
        },
      },
    );
  }

  open(device) {
    this.#finder.open(device);
  }

  wants() {
    return { values: this.#rows.map(({ point }) => point.name) };
  }

  draw(frame) {
    for (const { point, value, quality, age, plot } of this.#rows) {
      const reading = frame.values[point.name];
      const lastGood = format.lastGood(point, reading);
      update(value, ...format.value(point, reading));
      update(quality, format.quality(reading), lastGood && note(lastGood));
      update(age, format.age(reading));
      plot.checked = this.#trends.chosen.includes(point.name);
      plot.disabled = !plot.checked && this.#trends.full;
      plot.title = plot.disabled ? "No room for another trend: remove one first" : "";
    }
  }

  #row(point) {
    const [value, quality, age] = [cell("number", ""), cell("", ""), cell("number note", "")];
    const plot = html("input", { type: "checkbox", "aria-label": `Plot ${point.name}` });
    plot.onchange = () => this.#trends.toggle(point.name);
    const row = html(
      "tr",
      { "data-point": point.name },
      cell("name", "", point.name),
      value,
      quality,
      age,
      cell("long note", "", point.description),
      cell("", "Trend", point.type === "string" ? "" : plot),
    );
    return { point, row, value, quality, age, plot };
  }
}
