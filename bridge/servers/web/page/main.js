// Joins the feed to the views. The address's fragment names the view: #values, or #values/ohm.
//
// A view may have open(device), draw(frame) and wants(), its part of the next ask.

import { showFrame, showLost, showSite } from "./banner.js";
import { Feed } from "./feed.js";
import { Overview } from "./overview.js";
import { Recorder } from "./recorder.js";
import { Registers } from "./registers.js";
import { Trace } from "./trace.js";
import { Trends } from "./trends.js";
import { Values } from "./values.js";

const recorder = new Recorder();
const section = (name) => document.querySelector(`[data-view=${name}]`);
let fingerprint, views, view, frame;

function build(site) {
  showSite(site);
  const overview = new Overview(site, recorder);
  const trends = new Trends(site, recorder, overview.headlines, refresh);
  views = {
    overview,
    trends,
    values: new Values(site, section("values"), trends, refresh),
    registers: new Registers(site, section("registers")),
    trace: new Trace(site, refresh),
  };
  addEventListener("hashchange", navigate);
  navigate();
}

function navigate() {
  const [wanted, device] = location.hash.slice(1).split("/");
  const chosen = Object.hasOwn(views, wanted) ? wanted : "overview";
  for (const name in views) {
    section(name).hidden = name !== chosen;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === chosen ? "page" : null;
  }
  view = views[chosen];
  view.open?.(device);
  scrollTo(0, 0);
  refresh();
}

function refresh() {
  if (frame) view.draw?.(frame);
  feed.hurry();
}

const feed = new Feed({
  ask: () => ({
    trends: [...new Set([...views.overview.headlines, ...views.trends.chosen])],
    ...view.wants?.(),
  }),

  /** Returns whether to go on with this site. */
  onSite(site) {
    const heard = JSON.stringify(site);
    if (fingerprint === undefined) {
      fingerprint = heard;
      build(site);
    }
    // Another site, or another version of the bridge: nothing on this page holds any longer.
    if (heard !== fingerprint) location.reload();
    return heard === fingerprint;
  },

  onFrame(latest) {
    frame = latest;
    recorder.record(frame);
    views.trace.record(frame.trace);
    showFrame(frame);
    view.draw?.(frame);
  },

  onLost(why) {
    showLost(why);
    recorder.interrupt();
    if (!frame) return;
    frame = { ...frame, values: {}, lost: true };
    view.draw?.(frame);
  },
});
