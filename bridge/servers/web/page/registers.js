// The register map: where each point is, for a PLC and for an OPC UA client.

import { byId, cell, html, note } from "./dom.js";
import { Finder } from "./finder.js";

const ACCESS = { r: "read", w: "write", rw: "read, write" };

// Five digits end at 49999; beyond that, tools write six.
const reference = (address) => String((address < 9999 ? 40001 : 400001) + address);

const choices = (point) =>
  Object.entries(point.choices)
    .map(([number, label]) => `${number}\u00a0=\u00a0${label}`)
    .join(", ");

/** Any register of a point finds it, since a refusal may name the second half of a float. */
function describe(point) {
  const registers = Array.from({ length: point.count }, (_, at) => point.address + at);
  const { nodeId, type, units, description } = point;
  return [
    ...registers,
    ...registers.map(reference),
    nodeId,
    type,
    ...units,
    description,
    choices(point),
  ].join(" ");
}

function row(point) {
  const limits = point.limits ? `${point.limits[0]} to ${point.limits[1]}` : "";
  return html(
    "tr",
    { "data-point": point.name },
    cell("number", "Address", String(point.address)),
    cell("number", "4xxxx", reference(point.address)),
    cell("name", "", point.name, note(point.nodeId)),
    cell("", "", point.type, note(point.count > 1 ? `${point.count} registers` : "")),
    cell("", "", ACCESS[point.access]),
    cell("", "Unit", point.units.join(", ")),
    cell("long", "", point.description, note(choices(point) || limits)),
  );
}

export class Registers {
  #finder;

  constructor(site, section) {
    byId("addressing").textContent = site.wordOrder
      ? `Addresses count from 0, as on the wire; 4xxxx references count from 1. Word order: ${site.wordOrder}.`
      : "This site has no Modbus server, so only the NodeIds are in use.";
    this.#finder = new Finder(section.querySelector(".tools"), site.points, {
      hint: "Name or address",
      describe,
      onChange: (points) => section.querySelector("tbody").replaceChildren(...points.map(row)),
    });
  }

  open(device) {
    this.#finder.open(device);
  }
}
