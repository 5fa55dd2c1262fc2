// The frame around an open case: its tabs, saving and running.

import {ask, button, counted, fill, h, labelled, toast} from "./dom.js";
import {brand} from "./home.js";
import {inputsView, pageOf} from "./pages.js";
import {go, link, place} from "./place.js";
import {resultsView} from "./results.js";
import {call} from "./server.js";
import {offerSweeps} from "./sweep.js";
import {textView} from "./text.js";

export class CaseView {
  #listeners = new AbortController();
  #view = null;
  #tabs = h("nav.tabs");
  #banner = h("div");
  #body = h("div.body");
  #status = h("span.status");

  constructor(app, session) {
    this.session = session;
    const {signal} = this.#listeners;
    const on = (type, handle) => session.addEventListener(type, handle, {signal});
    this.undo = button("Undo", () => session.undo(), "quiet", {title: "Ctrl+Z"});
    this.save = button("Save", () => session.act("save"), "quiet", {title: "Ctrl+S"});
    this.runner = button("Run", () => this.run(), "primary", {title: "Save and run"});
    document.title = `${session.state.title} · Heatloom`;
    fill(
      app,
      h(
        "header",
        brand(),
        h("h1", {title: session.name}, session.state.title),
        this.#tabs,
        this.#status,
        this.undo,
        this.save,
        button("Run options", () => this.#askOptions(), "quiet"),
        this.runner,
      ),
      this.#banner,
      this.#body,
    );
    on("state", () => this.#showState());
    on("redraw", () => this.show(true));
    on("checked", () => this.#view.checked?.());
    on("runs", () => {
      this.#showTabs();
      this.#view.ran?.();
    });
    addEventListener("keydown", event => this.#shortcut(event), {signal});
    offerSweeps(this.#body, session, (vary, name) => this.run({vary, name}), signal);
    this.#showState();
  }

  close() {
    this.#listeners.abort();
    this.session.close();
  }

  get tab() {
    const tab = place().tab ?? "guide";
    const {guide, state} = this.session;
    if (tab !== "results" && !(state.data && state.kind)) return "text";
    return tab === "guide" && !guide ? "inputs" : tab;
  }

  show(inPlace = false) {
    const controls = () => [...this.#body.querySelectorAll("input, select, textarea")];
    const before = document.activeElement;
    const focused = controls().indexOf(before);
    const selection = [before.selectionStart, before.selectionEnd];
    const hadFocus = this.#body.contains(before);
    const [scrolled, side] = ["main", ".side"].map(part => this.#body.querySelector(part)?.scrollTop);
    const views = {text: textView, results: resultsView};
    this.#view = (views[this.tab] ?? inputsView)(this.session, {tab: this.tab, run: more => this.run(more)});
    fill(this.#body, this.#view.element);
    this.#view.checked?.();
    this.#showTabs();
    this.#body.querySelector(".side")?.scrollTo(0, side);
    if (inPlace) {
      this.#body.querySelector("main").scrollTop = scrolled;
      const same = this.#body.querySelector(`svg .selected[aria-label="${CSS.escape(before.ariaLabel)}"]`);
      const control = controls()[focused] ?? same;
      control?.focus({preventScroll: true});
      if (control?.type === "text" && control.value === before.value) control.setSelectionRange(...selection);
    } else if (hadFocus) this.#keepFocus(before);
    const wanted = JSON.stringify(this.session.focus);
    this.session.focus = undefined;
    if (wanted)
      controls()
        .find(control => control.dataset.path === wanted)
        ?.focus();
  }

  /** On another page, the focus is on the same button as before. From there the next Tab leads to the first field. */
  #keepFocus(before) {
    const find = selector => this.#body.querySelector(selector);
    if (!before.matches(".steps button")) return find(".side [aria-current]")?.focus({preventScroll: true});
    const same = find(`.steps [name="${before.name}"]`) ?? find(".steps .primary");
    if (!same) return;
    same.focus({preventScroll: true});
    same.onblur = () => (same.onkeydown = null);
    same.onkeydown = event => {
      const first = find(".fields :is(input, select, textarea, button):not([hidden])");
      if (event.key !== "Tab" || event.shiftKey || !first) return;
      event.preventDefault();
      first.focus();
    };
  }

  async run(more = {}) {
    const {session} = this;
    this.runner.disabled = this.starting = true;
    try {
      const problems = await session.check();
      if (problems.length) {
        toast(`${counted(problems.length, "input")} ${problems.length > 1 ? "need" : "needs"} your attention first.`);
        session.memory.set("tried", true);
        go({case: session.name, ...pageOf(session, problems[0].path, this.tab)});
        return this.#view.checked?.();
      }
      const {run} = await session.act("run", {options: this.#options(), ...more});
      await session.poll();
      go({case: session.name, tab: "results", run});
    } finally {
      this.starting = false;
      this.#showTabs();
    }
  }

  #options() {
    return (
      JSON.parse(sessionStorage.getItem(this.session.name)) ?? this.session.runs.find(run => !run.vary)?.options ?? {}
    );
  }

  async #askOptions() {
    const now = this.#options();
    const number = (key, placeholder, min, step = 1) =>
      h("input", {type: "number", name: key, value: now[key] ?? "", placeholder, min, step});
    const inputs = [
      number("time_limit", "The method's own", 0.1, "any"),
      number("seed", "0", 0),
      number("jobs", "All", 1),
    ];
    const chosen = await ask("Run options", [
      labelled("Time limit (s)", inputs[0], "For the whole search. In a sweep, for each point."),
      labelled("Seed", inputs[1], "Another seed makes a search try other paths."),
      labelled("Processor cores", inputs[2]),
    ]);
    const given = inputs.filter(input => input.value).map(input => [input.name, input.valueAsNumber]);
    if (chosen) sessionStorage.setItem(this.session.name, JSON.stringify(Object.fromEntries(given)));
  }

  async #saveLinked(other) {
    await call("save", {case: other});
    await this.session.act("state");
    await this.session.check();
  }

  #shortcut(event) {
    if (!(event.ctrlKey || event.metaKey) || event.shiftKey || document.querySelector("dialog")) return;
    if (event.key === "s") this.session.act("save");
    else if (event.key === "z" && !event.target.matches("textarea, .own-undo")) this.session.undo();
    else return;
    event.preventDefault();
  }

  #showTabs() {
    const {session} = this;
    const shown = JSON.stringify([this.tab, !session.guide, session.runs.length, !session.running]);
    this.runner.disabled = Boolean(session.running || this.starting);
    if (this.#tabs.dataset.shown === shown) return;
    this.#tabs.dataset.shown = shown;
    const tabs = Object.entries({
      guide: session.guide && "Guide",
      inputs: "All inputs",
      text: "Text",
      results: "Results",
    });
    fill(
      this.#tabs,
      tabs.map(
        ([tab, title]) =>
          title &&
          h(
            "a",
            {href: link({case: session.name, tab}), "aria-current": tab === this.tab ? "page" : null},
            title,
            tab === "results" &&
              (session.running ? h("i.spinner") : session.runs.length > 0 && h("i.count", session.runs.length)),
          ),
      ),
    );
  }

  #showState() {
    const {session} = this;
    const {unsaved, unsaved_links, changed_outside, workbook, text} = session.state;
    this.#status.textContent = unsaved ? "Unsaved edits" : "Saved";
    this.#status.title = unsaved ? `They are kept if you leave. Save writes them to ${session.name}.` : session.name;
    this.#status.classList.toggle("unsaved", unsaved);
    this.save.disabled = !unsaved;
    this.undo.disabled = !session.history.some(earlier => earlier !== text);
    const copy = async () => go({case: (await session.act("save_copy")).copy});
    fill(
      this.#banner,
      changed_outside &&
        h(
          "div.banner",
          {role: "alert"},
          h(
            "span",
            `${session.name} was changed outside the workbench while you had unsaved edits. It will not be overwritten.`,
          ),
          button("Save my edits as a copy", copy),
          button("Discard my edits", () => session.act("discard")),
        ),
      unsaved_links.map(other =>
        h(
          "div.banner",
          h("span", `${other} has unsaved edits. This study uses the file as it was saved.`),
          button("Save them", () => this.#saveLinked(other)),
        ),
      ),
      workbook &&
        h(
          "div.banner.calm",
          h("span", "This case is a workbook. Edit and save it in Excel, and it is read again here."),
          button("Make a copy to edit here", copy),
        ),
    );
  }
}
