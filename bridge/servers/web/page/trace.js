// The wire trace. The bridge traces only while this view is in sight and not paused.

import { byId, cell, html, matcher, note, update } from "./dom.js";

const KEPT = 2000;
const SHOWN = 200;
const DIRECTIONS = { tx: "→ sent", rx: "← received", note: "note" };
const TIME = new Intl.DateTimeFormat("en-GB", {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});

function row({ time, port, device, direction, meaning, bytes }) {
  return html(
    "tr",
    { "data-direction": direction },
    cell("note", "", TIME.format(1000 * time)),
    cell("", "", port),
    cell("", "", device),
    cell("direction", "", DIRECTIONS[direction]),
    cell("long", "", meaning, note(bytes)),
  );
}

export class Trace {
  #events = [];
  #paused = false;
  #port = byId("trace-port");
  #filter = byId("trace-filter");

  constructor(site, refresh) {
    const ports = new Set(site.devices.map(({ port }) => port));
    this.#port.append(...[...ports].map((name) => new Option(name)));
    this.#port.onchange = refresh;
    this.#filter.oninput = () => this.draw();
    byId("trace-bytes").onchange = () => this.draw();
    byId("trace-pause").onclick = ({ target }) => {
      this.#paused = !this.#paused;
      target.textContent = this.#paused ? "Resume" : "Pause";
      refresh();
    };
    byId("trace-clear").onclick = () => {
      this.#events = [];
      this.draw();
    };
  }

  wants() {
    return { trace: this.#paused || document.hidden ? null : this.#port.value };
  }

  record({ events, skipped }) {
    if (this.#paused || !events.length) return;
    if (skipped) {
      const meaning = `${skipped} messages came too fast to be shown`;
      events.unshift({
        time: events[0].time,
        port: "",
        device: "",
        direction: "note",
        meaning,
        bytes: "",
      });
    }
    this.#events = [...events.reverse(), ...this.#events].slice(0, KEPT);
  }

  draw() {
    const matches = matcher(this.#filter.value);
    const wanted = this.#port.value;
    const found = this.#events.filter(
      ({ port, device, direction, meaning, bytes }) =>
        !port || // a note of skipped messages concerns every filter
        ((!wanted || port === wanted) &&
          matches(`${device} ${DIRECTIONS[direction]} ${meaning} ${bytes}`)),
    );
    const shown = found.slice(0, SHOWN);
    byId("wire").classList.toggle("with-bytes", byId("trace-bytes").checked);
    update(byId("wire").tBodies[0], ...shown.map(row));
    const tally = `${shown.length} of ${this.#events.length} messages`;
    update(byId("trace-note"), this.#paused ? `Paused: ${tally}` : tally);
  }
}
