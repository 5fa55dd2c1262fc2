// One open case: its data, the edits on their way to the server, its problems and its runs.
//
// Events: "state" (saved or not), "redraw" (its structure changed), "checked" and "runs".

import {toast} from "./dom.js";
import {call} from "./server.js";

export class Session extends EventTarget {
  problems = [];
  warnings = [];
  runs = [];
  history = [];
  /** What the user has unfolded or added on the page, and the last preview of each file. */
  memory = new Map();
  /** The path of the field that gets the focus when the page is next drawn. */
  focus = undefined;
  #waiting = [];
  /** The edits that were sent and are not answered yet. */
  #sent = [];
  /** How many edits the server has answered. By their numbers it knows those that it gets twice. */
  #answered = 0;
  #tab = crypto.randomUUID();
  #chain = Promise.resolve();
  #busy = 0;
  #steps = 0;
  #lastTarget = null;
  #checking = null;
  #timers = {};
  #listeners = new AbortController();

  static async open(name) {
    return new Session(name, await call("open", {case: name}));
  }

  constructor(name, opened) {
    super();
    Object.assign(this, {name, ...opened});
    const {signal} = this.#listeners;
    addEventListener("pagehide", () => this.#sendBeforeLeaving(), {signal});
    addEventListener("focus", () => this.check(), {signal}); // a table may have been saved in Excel meanwhile
    this.check();
    let ticks = 0;
    this.#timers.poll = setInterval(() => {
      if (!this.#timers.polling && (this.running || (!document.hidden && ++ticks % 3 === 0))) this.poll();
    }, 600);
  }

  close() {
    this.#listeners.abort();
    clearInterval(this.#timers.poll);
    clearTimeout(this.#timers.check);
  }

  get running() {
    return this.runs.find(run => ["running", "stopping"].includes(run.status));
  }

  call(name, parameters = {}) {
    return call(name, {case: this.name, ...parameters});
  }

  value(path) {
    return path.reduce(
      (node, step) => (typeof node === "object" && node && Object.hasOwn(node, step) ? node[step] : undefined),
      this.state.data,
    );
  }

  /** Changes a value that the page already shows. */
  edit(...edits) {
    const target = edits.length === 1 && ("typed" in edits[0] || "text" in edits[0]) ? String(edits[0].path) : null;
    if (!target || target !== this.#lastTarget) this.history.push(this.state.text);
    else this.#waiting.pop();
    this.#lastTarget = target;
    this.#waiting.push(...edits);
    return this.#inTurn(() => this.#waiting.length && this.#send());
  }

  /** Changes the case, and draws the page again. */
  async change(...edits) {
    await this.edit(...edits).finally(() => this.settled().then(() => this.#tell("redraw")));
  }

  /** Changes only how the page shows the case. */
  async remember(key, value) {
    this.memory.set(key, value);
    await this.settled();
    this.#tell("redraw");
  }

  async undo() {
    await this.settled();
    const text = this.history.findLast(earlier => earlier !== this.state.text);
    if (text === undefined) return;
    const kept = this.history.slice(0, this.history.lastIndexOf(text));
    await this.change({text});
    [this.history, this.#lastTarget] = [kept, null];
    this.#tell("state");
  }

  /** A call that answers with the case's state, made once the edits before it are in. */
  act(name, parameters) {
    return this.#inTurn(async () => {
      const answer = await this.call(name, parameters);
      const changed = answer.state.revision !== this.state.revision;
      if (changed) this.history.push(this.state.text);
      await this.#take(answer.state);
      if (changed) this.#tell("redraw");
      return answer;
    });
  }

  /** Resolves once `state` holds every edit. */
  async settled() {
    while (this.#busy) await this.#chain;
  }

  async check() {
    clearTimeout(this.#timers.check);
    const mine = (this.#checking = this.settled().then(() => this.call("check")));
    const answer = await mine;
    if (mine === this.#checking) {
      Object.assign(this, answer);
      this.#tell("checked");
    }
    return answer.problems;
  }

  async poll() {
    const steps = this.#steps;
    const mine = (this.#timers.polling = this.call("poll").catch(() => ({runs: this.runs})));
    const {runs, revision, changed_outside} = await mine;
    if (mine !== this.#timers.polling) return;
    this.#timers.polling = null;
    this.runs = runs;
    this.#tell("runs");
    const differs = revision !== this.state.revision || changed_outside !== this.state.changed_outside;
    if (revision && differs && !this.#busy && steps === this.#steps) await this.act("state");
  }

  #inTurn(task) {
    this.#busy++;
    const done = this.#chain.then(task).finally(() => {
      this.#busy--;
      this.#steps++;
    });
    this.#chain = done.catch(() => {});
    return done;
  }

  #post(edits, keepalive) {
    const parameters = {case: this.name, revision: this.state.revision, tab: this.#tab, first: this.#answered, edits};
    return call("edit", parameters, keepalive);
  }

  /** Leaving the page breaks off the request that is on its way, so its edits are sent again. */
  #sendBeforeLeaving() {
    const edits = [...this.#sent, ...this.#waiting];
    if (edits.length) this.#post(edits, true);
  }

  async #send() {
    this.#sent = this.#waiting.splice(0);
    const {state, refused} = await this.#post(this.#sent).finally(() => {
      this.#answered += this.#sent.length;
      this.#sent = [];
    });
    await this.#take(state);
    if (refused) {
      toast(refused);
      this.#waiting.length = 0;
      this.#tell("redraw");
    }
  }

  async #take(state) {
    if (state.kind && state.kind !== this.form?.kind) Object.assign(this, await this.call("open"));
    if (state.revision !== this.state.revision) {
      clearTimeout(this.#timers.check);
      this.#timers.check = setTimeout(() => this.check(), 250);
    }
    this.state = state;
    this.#tell("state");
  }

  #tell(type) {
    this.dispatchEvent(new Event(type));
  }
}
