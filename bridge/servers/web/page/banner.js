// What every view shows: the site's name, its state in a few words, warnings, and a lost bridge.

import { byId, html, update } from "./dom.js";

let title = "plc-bridge";

export function showSite(site) {
  title = `${site.title} · plc-bridge`;
  byId("title").textContent = site.title;
  byId("version").textContent = `version ${site.version}`;
}

export function showFrame({ devices, warnings }) {
  const all = Object.values(devices);
  const online = all.filter(({ state }) => state === "online").length;
  const troubled = online < all.length || all.some(({ error }) => error) || warnings.length;
  const offline = all.some(({ state }) => state === "offline");
  summarise(offline ? "bad" : troubled ? "warn" : "good", `${online} of ${all.length} online`);
  update(byId("warnings"), ...warnings.map((text) => html("p", { class: "notice" }, text)));
  markLost(false);
}

export function showLost(why) {
  summarise("bad", "No connection");
  const text = ` ${why} Nothing below is live. Trying again…`;
  update(byId("lost"), html("strong", {}, "No connection to the bridge."), text);
  markLost(true);
}

function summarise(tone, text) {
  byId("summary").className = `badge ${tone}`;
  update(byId("summary"), text);
}

function markLost(lost) {
  byId("lost").hidden = !lost;
  document.body.classList.toggle("lost", lost);
  document.title = lost ? `No connection · ${title}` : title;
}
