// The runs of a case: progress, reports, names, and the comparison.

import {ask, askName, button, duration, fill, h, moment, sentence} from "./dom.js";
import {pageOf} from "./pages.js";
import {go, link, place} from "./place.js";
import {address, call} from "./server.js";
import {slidersPanel} from "./sliders.js";
import {askSweep} from "./sweep.js";

const STATUS = {
  running: ["Running", "busy"],
  stopping: ["Stopping", "busy"],
  optimal: ["Optimal", "good"],
  solved: ["Solved", "good"],
  converged: ["Converged", "good"],
  feasible: ["Best found", "good"],
  interrupted: ["Stopped, best kept", "warn"],
  stopped: ["Stopped", "warn"],
  "not converged": ["Not converged", "warn"],
  infeasible: ["No answer", "bad"],
  failed: ["Failed", "bad"],
};
const hasReport = run => Boolean(run.headline) && run.files.includes("report.html");
const chip = run => h(`i.chip.${STATUS[run.status][1]}`, STATUS[run.status][0]);

export function resultsView(session, {run: start}) {
  const compared = place().compare ? JSON.parse(place().compare) : null;
  const here = {case: session.name, tab: "results"};
  const ticked = new Set(compared ?? session.memory.get("ticked"));
  const list = h("div.runs");
  const pane = h("main.result");
  session.memory.set("ticked", ticked);
  const chosen = () => session.runs.find(run => run.run === place().run) ?? session.runs[0];
  const comparable = () => session.runs.filter(run => hasReport(run) && !run.vary);
  const compare = button(
    "Compare",
    () => {
      const own = comparable().filter(run => ticked.has(run.run));
      const runs = own.length > 1 ? own : comparable().slice(0, 2);
      go({...here, compare: JSON.stringify(runs.map(run => run.run).toReversed())});
    },
    "",
    {title: "The ticked scenarios, or else the last two"},
  );
  const sweep = button("Sweep a number", () => askSweep(session, null, (vary, name) => start({vary, name})));
  let listed;
  let shown;
  let update;

  function ran() {
    const summary = JSON.stringify(session.runs.map(run => [run.run, run.name, run.status, changesSince(run)]));
    compare.disabled = comparable().length < 2;
    sweep.disabled = Boolean(session.running);
    if (summary !== listed) fill(list, session.runs.map(entry));
    listed = summary;
    const run = chosen();
    const key = compared ? "compared" : JSON.stringify([run?.run, run?.status]);
    if (key !== shown) {
      update = null;
      fill(pane, compared ? comparison() : contentOf(run));
    }
    shown = key;
    update?.(run);
  }

  function contentOf(run) {
    if (!run) return nothing();
    return ["running", "stopping"].includes(run.status) ? progress(run) : finished(run);
  }

  /** What is no longer as the run had it. */
  function changesSince(run) {
    const own = run.revision === session.state.revision ? [] : ["the inputs"];
    return [...own, ...new Set([...run.changed_files, ...session.state.unsaved_links])];
  }

  function outdated(run) {
    const changes = changesSince(run);
    if (!changes.length || !hasReport(run)) return null;
    return h(
      "div.banner",
      {role: "status"},
      h("span", h("b", "This report is out of date. "), `Changed since its run: ${changes.join(", ")}.`),
      button("Run again", () => start(run.vary ? {vary: run.vary, name: run.name} : {})),
    );
  }

  function entry(run) {
    const tick = h("input", {
      type: "checkbox",
      checked: ticked.has(run.run),
      disabled: !comparable().includes(run),
      "aria-label": `Compare ${run.name}`,
      onchange: () => (tick.checked ? ticked.add(run.run) : ticked.delete(run.run)),
    });
    return h(
      "div.run",
      {"aria-current": (compared ? compared.includes(run.run) : run === chosen()) ? "page" : null},
      tick,
      h(
        "a",
        {href: link({...here, run: run.run})},
        h("b", run.name),
        h("span", chip(run), " ", moment(run.started)),
        hasReport(run) && changesSince(run).length > 0 && h("span.outdated", "Of earlier inputs"),
        run.headline && h("small", run.headline),
      ),
    );
  }

  function nothing() {
    return h(
      "div.centre",
      h("h2", "No results yet"),
      h("p", "Each run is kept here as a scenario. Change an input, run again, and compare the two."),
      button("Run the case", () => start(), "primary"),
    );
  }

  function progress(run) {
    const best = h("div.best");
    const steps = h("ol.progress");
    const elapsed = h("p.hint");
    const stopping = run.status === "stopping";
    const stop = async () => {
      await call("stop", {run: run.run, at_once: stopping});
      await session.poll();
    };
    const stopper = button("Stop", stop);
    update = now => {
      fill(best, now.best && [h("span", now.best.label), h("b", now.best.value)]);
      fill(
        steps,
        (now.steps ?? ["Starting"]).map(step => h("li", step)),
      );
      stopper.textContent = now.best ? "Stop and keep the best" : "Stop";
      if (stopping) stopper.textContent = "End it now, keeping nothing";
      elapsed.textContent = `${duration(Date.now() / 1000 - now.started)} so far. It goes on if you leave this page.`;
    };
    return h("div.centre", h("h2", h("i.spinner"), ` ${run.name} is ${run.status}`), best, steps, elapsed, stopper);
  }

  function finished(run) {
    const file = name => address(`files/${encodeURIComponent(name)}`, {run: run.run});
    const title = h("h2", run.name);
    const banner = h("div");
    update = now => {
      title.textContent = now.name;
      const changes = String(changesSince(now));
      if (banner.dataset.changes !== changes) fill(banner, outdated(now));
      banner.dataset.changes = changes;
    };
    const rename = async () => {
      const name = await askName("Name this scenario", title.textContent);
      if (name) await call("rename", {run: run.run, name}).then(() => session.poll());
    };
    const remove = async () => {
      if (await ask(`Delete “${title.textContent}”?`, h("p", `Its folder ${run.run} is removed for good.`), "Delete"))
        await call("delete", {run: run.run}).then(() => session.poll());
    };
    const restore = async () => {
      await session.act("restore", {run: run.run});
      go({case: session.name});
    };
    const older = run.revision !== session.state.revision && !session.state.workbook;
    const others = run.files.filter(name => !["report.html", "tables.xlsx"].includes(name));
    const bar = h(
      "div.toolbar",
      title,
      button("Rename", rename, "link"),
      button("Delete", remove, "link"),
      older &&
        button("Go back to its inputs", restore, "link", {
          title: "The case has changed since this run. Undo brings your present inputs back.",
        }),
      h("span.gap"),
      hasReport(run) && [
        h("a.button", {href: file("report.html"), target: "_blank"}, "Open to print"),
        h("a.button", {href: file("tables.xlsx")}, "Tables for Excel"),
        run.files.includes("finance.xlsx") && h("a.button", {href: file("finance.xlsx")}, "Financial model"),
        h(
          "details.menu",
          h("summary.button", "Files"),
          h(
            "div",
            ["report.html", ...others].map(name => h("a", {href: file(name), download: name}, name)),
            h("small", `They are in ${run.run}.`),
          ),
        ),
      ],
    );
    if (hasReport(run))
      return [
        bar,
        banner,
        h(
          "div.reading",
          h("iframe", {src: file("report.html"), title: "Report"}),
          run.kind === "feasibility" && !run.vary && slidersPanel(run),
        ),
      ];
    return [
      bar,
      h(
        "div.centre",
        h("h2", run.error ? "This run gave no answer" : "Stopped before there was an answer"),
        run.error && h("p.problem", sentence(run.error)),
        run.field?.length > 0
          ? h("a.button", {href: link({case: session.name, ...pageOf(session, run.field)})}, "Show that input")
          : h("a.button", {href: link({case: session.name})}, "Back to the inputs"),
      ),
    ];
  }

  function comparison() {
    const page = address(
      "comparison.html",
      compared.map(run => ["run", run]),
    );
    return [
      h(
        "div.toolbar",
        h("h2", "Comparison"),
        h("span.gap"),
        h("a.button", {href: page, target: "_blank"}, "Open to print"),
        h("a.button", {href: page, download: "comparison.html"}, "Download"),
      ),
      h("div.reading", h("iframe", {src: page, title: "Comparison"})),
    ];
  }

  ran();
  return {
    element: h(
      "div.columns",
      h("nav.side.scenarios", {"aria-label": "Scenarios"}, h("div.actions.left", compare, sweep), list),
      pane,
    ),
    ran,
  };
}
