// Charts beside the inputs. Plotly is large, so it loads when the first one is drawn.

import {fill, h} from "./dom.js";
import {address} from "./server.js";

let loading = null;

export async function plot(element, figure) {
  await (loading ??= new Promise(onload => document.head.append(h("script", {src: address("plotly.js"), onload}))));
  await new Promise(requestAnimationFrame);
  const layout = {...figure.layout, font: {family: getComputedStyle(document.body).fontFamily, size: 12}};
  element.style.height = `${layout.height}px`; // or it would collapse when the window is resized
  if (element.isConnected) window.Plotly.react(element, figure.data, layout, {responsive: true, displayModeBar: false});
}

export function tiles(figures) {
  return h(
    "div.tiles",
    figures.map(([label, value]) => h("div", h("b", value), h("span", label))),
  );
}

/** A chart with its figures, which follows the inputs. While they cannot be read, the last one stays, faded. */
export function previewPanel(session, name) {
  const title = h("h3", "Preview");
  const chart = h("div.chart");
  const figures = h("div");
  const note = h("p.hint");
  const element = h("aside.curves", h("div.heading", title, h("i.spinner")), figures, chart, note);
  const key = `preview ${name}`;
  function show(now) {
    const last = now.chart ? now : session.memory.get(key);
    session.memory.set(key, last);
    element.classList.toggle("stale", !now.chart);
    title.textContent = now.title;
    chart.hidden = !last;
    note.textContent = last && !now.chart ? `This is from before the last edit. ${now.note}` : now.note;
    if (!last) return;
    fill(figures, tiles(last.figures));
    plot(chart, last.chart);
  }
  // One request at a time, always for the inputs as they are now.
  let asking = false;
  let again = false;
  async function update() {
    again = true;
    if (asking) return;
    asking = true;
    element.classList.add("working");
    try {
      while (again) {
        again = false;
        show(await session.call("preview", {name}));
      }
    } finally {
      asking = false;
      element.classList.remove("working");
    }
  }
  if (session.memory.get(key)) show(session.memory.get(key));
  return {element, update};
}
