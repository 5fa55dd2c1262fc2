// The inputs of a case as pages: the steps of its guide, or one page for each part of its schema.

import {previewPanel} from "./charts.js";
import {askName, button, fill, h} from "./dom.js";
import {field, fieldsOf, unknownKeys} from "./fields.js";
import {go, link, place} from "./place.js";
import {markProblems} from "./problems.js";
import {call} from "./server.js";
import {isPlain, specAt, startsWith} from "./shapes.js";

function pagesOf(session, tab) {
  if (tab === "guide") return session.guide.steps;
  const fields = session.form.models[session.form.root].fields.filter(spec => spec.key !== "kind");
  const general = fields.filter(spec => isPlain(spec.shape) && !spec.rare);
  const parts = fields
    .filter(spec => !isPlain(spec.shape))
    .sort((a, b) => (a.key === "assumptions") - (b.key === "assumptions"));
  const unused = spec => !spec.required && session.value([spec.key]) === undefined;
  return [
    {
      id: "general",
      title: "General",
      text: session.form.models[session.form.root].text,
      fields: general.map(spec => [spec.key]),
      unknown: true,
    },
    ...parts.map(spec => ({
      id: spec.key,
      title: spec.label,
      text: spec.hint,
      fields: [[spec.key]],
      bare: true,
      unused: unused(spec),
      preview: spec.key === "streams" && session.form.has_curves && "curves",
    })),
    {
      id: "reading",
      title: "Author and files",
      fields: fields.filter(spec => spec.rare).map(spec => [spec.key]),
      unused: true,
    },
  ];
}

function holds(page, path) {
  return [...page.fields, ...(page.also_holds ?? [])].some(
    own => startsWith(path, own) || (path.length > 0 && startsWith(own, path)),
  );
}

/** The tab and page on which a key is edited. */
export function pageOf(session, path, preferred) {
  if (!session.state.data || !session.state.kind) return {tab: "text"};
  for (const tab of session.guide && preferred !== "inputs" ? ["guide", "inputs"] : ["inputs"]) {
    const pages = pagesOf(session, tab);
    const page =
      pages.find(other => other.id === place().page && holds(other, path)) ?? pages.find(other => holds(other, path));
    if (page) return {tab, page: page.id};
  }
  return {tab: "inputs", page: "general"};
}

/** A guide leaves out a field that `needs` another key, until the case has that key or the field itself. */
function isAskedFor({session, wording}, path) {
  const needs = wording[path.join(".")]?.needs;
  return !needs || [path, needs.split(".")].some(own => isGiven(session.value(own)));
}

function isGiven(value) {
  return Array.isArray(value) ? value.length > 0 : value !== undefined;
}

async function startSale(session) {
  const name = await askName("Name the heat sale", `Heat sale from ${session.state.title}`, "Start");
  if (!name) return;
  await session.settled();
  go(await call("create", {name, plant: session.name}));
}

export function inputsView(session, {tab, run}) {
  const pages = pagesOf(session, tab);
  const guided = tab === "guide";
  const at = Math.max(
    0,
    pages.findIndex(page => page.id === place().page),
  );
  const page = pages[at];
  const to = other => ({case: session.name, tab, page: other.id});
  const links = pages.map((other, index) =>
    h(
      other.unused ? "a.unused" : "a",
      {href: link(to(other)), title: other.title, "aria-current": other === page ? "page" : null},
      guided && h("i.step", index + 1),
      h("span", other.title),
    ),
  );
  const context = {session, field, fieldsOf, guided, columns: page.columns ?? {}, wording: page.wording ?? {}};
  const elsewhere = h("div");
  const warnings = h("div");
  const preview = page.preview ? previewPanel(session, page.preview) : null;
  const form = h(
    "fieldset.fields",
    {disabled: session.state.workbook},
    page.fields
      .filter(path => isAskedFor(context, path))
      .map(path => field(context, path, {...specAt(session, path), bare: page.bare})),
    page.unknown && unknownKeys(context, [], session.form.models[session.form.root]),
  );
  const steps =
    guided &&
    h(
      "div.actions.steps",
      at > 0 && button("Back", () => go(to(pages[at - 1])), "", {name: "back"}),
      at + 1 < pages.length
        ? button(`Next: ${pages[at + 1].title}`, () => go(to(pages[at + 1])), "primary", {name: "next"})
        : button(session.guide.action, () => run(), "primary", {name: "next"}),
      page.offers_sale && button("Use it in a heat sale", () => startSale(session)),
    );
  const element = h(
    "div.columns",
    {"data-wide": page.wide ? "yes" : null},
    h("nav.side", {"aria-label": guided ? "Steps" : "Parts"}, links),
    h(
      preview ? "main.with-curves" : "main",
      h("div.page", h("h2", page.title), page.text && h("p.lead", page.text), elsewhere, form, warnings, steps),
      preview?.element,
    ),
  );

  function checked() {
    const tried = session.memory.has("tried");
    const serious = session.problems.filter(problem => tried || !problem.missing);
    links.forEach((anchor, index) =>
      anchor.classList.toggle(
        "faulty",
        serious.some(problem => holds(pages[index], problem.path)),
      ),
    );
    const homeless = serious.filter(problem => !pages.some(other => holds(other, problem.path)));
    const shownHere = problem => holds(page, problem.path) || (page.unknown && homeless.includes(problem));
    const unplaced = markProblems(form, session.problems.filter(shownHere), tried);
    elsewhere.replaceChildren(
      ...[...unplaced, ...homeless.filter(problem => !shownHere(problem))].map(problem =>
        h(
          "p.problem",
          problem.placed,
          " ",
          guided &&
            problem.path.length > 0 &&
            h("a", {href: link({case: session.name, ...pageOf(session, problem.path, "inputs")})}, "Show it"),
        ),
      ),
    );
    fill(
      warnings,
      (at + 1 === pages.length && guided) || page.unknown ? session.warnings.map(text => h("p.warning", text)) : [],
    );
    preview?.update();
    context.previews?.forEach(refresh => refresh());
  }
  return {element, checked};
}
