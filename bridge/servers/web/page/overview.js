// The first view: a card for each device, then the ports and the clients.

import { badge, byId, cell, html, note, update } from "./dom.js";
import * as format from "./format.js";
import { sparkline } from "./plot.js";

const MAX_HEADLINES = 48;
const TONES = { starting: "plain", online: "good", offline: "bad" };
const NAMES = { scpi: "SCPI", rtu: "Modbus-RTU", modbus: "Modbus-TCP", opcua: "OPC UA" };

export class Overview {
  #devices;
  #recorder;
  #headlines = new Map();

  constructor(site, recorder) {
    this.#devices = site.devices;
    this.#recorder = recorder;
    for (const point of site.points) {
      const suits = point.role === "measurement" && point.type !== "string";
      if (suits && !this.#headlines.has(point.device) && this.#headlines.size < MAX_HEADLINES) {
        this.#headlines.set(point.device, point);
      }
    }
  }

  /** The name of each device's first measurement, which its card shows. */
  get headlines() {
    return [...this.#headlines.values()].map(({ name }) => name);
  }

  wants() {
    return { values: this.headlines };
  }

  draw(frame) {
    const { ports, clients, moreClients, lost } = frame;
    update(byId("devices"), ...this.#devices.map((device) => this.#card(device, frame)));
    update(byId("ports").tBodies[0], ...ports.map((port) => portRow(port, lost)));
    update(byId("clients").tBodies[0], ...clients.map((client) => clientRow(client, lost)));
    byId("clients").hidden = !clients.length;
    const more = moreClients ? `${moreClients} more are not shown.` : "";
    update(byId("clients-note"), clients.length ? more : "No PLC or SCADA client is connected.");
  }

  #card(device, frame) {
    const { state, error, reason, identity, updates, failures } = frame.devices[device.name];
    const { manufacturer, model, serial, revision } = { ...device, ...identity };
    const station = device.address === null ? "" : `, station ${device.address}`;
    const facts = [
      ["Link", `${NAMES[device.protocol] ?? device.protocol} on ${device.port}${station}`],
      ["Mapping", `${device.mapping}, base ${device.base}`],
      ["Replies", `${format.count(updates)} good, ${format.count(failures)} failed`],
      ["Serial no.", serial],
      ["Revision", revision],
    ].filter(([, text]) => text);
    const fault = error ? `${reason} (error\u00a0${error})` : reason;
    return html(
      "article",
      { class: "card", "data-device": device.name },
      html(
        "div",
        { class: "card-head" },
        html("h3", {}, html("a", { href: `#values/${device.name}` }, device.name)),
        stateBadge(frame.lost, error && state === "online" ? "warn" : TONES[state], state),
      ),
      note([manufacturer, model].filter(Boolean).join(" ") || device.description),
      this.#headline(device, frame),
      html("p", { class: `reason ${state}` }, fault),
      html(
        "dl",
        {},
        ...facts.flatMap(([term, text]) => [html("dt", {}, term), html("dd", {}, text)]),
      ),
    );
  }

  #headline(device, frame) {
    const point = this.#headlines.get(device.name);
    if (!point) return "";
    const reading = frame.values[point.name];
    const quality = reading?.quality === "good" ? "" : format.quality(reading);
    return html(
      "div",
      { class: "headline" },
      note(point.name),
      html("div", { class: "reading" }, ...format.value(point, reading), " ", quality),
      sparkline(this.#recorder, point.name),
    );
  }
}

const stateBadge = (lost, tone, text) => (lost ? badge("plain", "unknown") : badge(tone, text));

function portRow({ name, url, baud, open, load, exchanges, queued }, lost) {
  const meter = html("meter", { value: load.toFixed(2), "aria-label": `Bus load of ${name}` });
  return html(
    "tr",
    {},
    cell("name", "", name),
    cell("long", "", `${url}, ${baud} baud`),
    cell("", "", stateBadge(lost, open ? "good" : "bad", open ? "open" : "closed")),
    cell("load", "Load", meter, ` ${Math.round(100 * load)} %`),
    cell("number", "Exchanges", format.count(exchanges)),
    cell("number", "Queued", format.count(queued)),
  );
}

function clientRow({ server, peer, age, connected, requests, refusal }, lost) {
  const state = connected ? ["good", `connected ${format.duration(age)}`] : ["plain", "gone"];
  const refused = refusal
    ? [refusal.reason, note(`${refusal.request}, ${format.duration(refusal.age)} ago`)]
    : [];
  return html(
    "tr",
    {},
    cell("name", "", peer),
    cell("", "", NAMES[server] ?? server),
    cell("", "", stateBadge(lost, ...state)),
    cell("number", "Requests", format.count(requests)),
    cell("long", "Refused:", ...refused),
  );
}
