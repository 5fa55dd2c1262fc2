// The form of a field, chosen by what it accepts.

import {cards} from "./cards.js";
import {control} from "./controls.js";
import {sourceOf} from "./defaults.js";
import {button, h, select} from "./dom.js";
import {acceptDrops, fileBar} from "./files.js";
import {flowsheet, heaterChoices, specificationChoice, unitOfQuantity} from "./flowsheet.js";
import {grid} from "./grid.js";
import {parties, trends} from "./heat-sale.js";
import {unitOrder} from "./order.js";
import {link} from "./place.js";
import {plantLog} from "./plant-log.js";
import {seriesField} from "./series.js";
import {asText, isMapping, isPlain, modelFor, typesOf, unitOf, worded} from "./shapes.js";
import {tableFile} from "./table-file.js";

/** What the server or a guide's step can ask for in place of a field's usual form. */
const WIDGETS = {
  unit_order: (context, path, spec) => part(path, spec, unitOrder(context, path)),
  flowsheet: (context, path, spec) => part(path, spec, flowsheet(context, path.slice(0, -1))),
  site_plant: sitePlantField,
  heaters: (context, path, spec) => line(context, path, spec, heaterChoices(context, path)),
  part_load: partLoadField,
  plant_load: plantLoadField,
  trends: (context, path, spec) => part(path, spec, trends(context, path, spec, line)),
  parties: (context, path, spec) => part(path, spec, parties(context, path, spec)),
  log: (context, path, spec) => part(path, spec, plantLog(context, path, spec, {withFit: context.guided})),
};

export function field(context, path, stated) {
  const {session} = context;
  const spec = worded(context, path, stated);
  const {shape} = spec;
  if (shape.series) return seriesField(context, path, spec, line);
  if (spec.widget) return WIDGETS[spec.widget](context, path, spec);
  if (shape.models) return group(context, path, spec);
  if (shape.entry && shape.forms && !isMapping(session.value(path))) return valueOrDetails(context, path, spec);
  if (!isPlain(shape)) {
    const element = part(path, spec, table(context, path, spec));
    return spec.from_file
      ? acceptDrops(element, session, spec.label, file => session.change({path, value: file}))
      : element;
  }
  return line(context, path, spec, control(session, path, spec));
}

/** Label, control, unit and hint. Under a default stands its source. */
function line(context, path, spec, ...controls) {
  const unit = spec.unit ?? unitOf(context.session, spec.shape);
  const source = sourceOf(context, path, spec);
  return h(
    "div.field",
    {"data-holds": JSON.stringify(path)},
    h("span.label", {title: path.join(".")}, spec.label, spec.required && h("i.required", {title: "Required"}, "*")),
    h("div.control", controls[0], unit && h("span.unit", unit), controls.slice(1)),
    h("div.hint", !spec.bare && spec.hint, !spec.widget && listHint(spec.shape), source),
    h("div.problems"),
  );
}

function listHint(shape) {
  if (!shape.item || !isPlain(shape)) return "";
  return shape.item.item ? " Write it like [[a, b], [c, d]]." : " Separate several with semicolons.";
}

function part(path, spec, content, ...tools) {
  return h(
    spec.bare ? "section.part.bare" : "section.part",
    {"data-holds": JSON.stringify(path)},
    !spec.bare && [h("div.heading", h("h3", spec.label), tools), spec.hint && h("p.hint", spec.hint)],
    content,
    h("div.problems"),
    spec.bare && tools,
  );
}

function table(context, path, spec) {
  const {session} = context;
  const {shape} = spec;
  const value = session.value(path);
  if (typeof value === "string" || typeof value?.file === "string") return tableFile(context, path, spec);
  const {needsCards, suitsCards} = cardsFor(session, shape.item ?? shape.entry, value);
  const asCards = needsCards || session.memory.get(`cards ${path}`);
  const empty = !Object.keys(value ?? {}).length;
  const other =
    !needsCards &&
    suitsCards &&
    button(
      asCards ? "Show as a table" : "Show each row as a form",
      () => session.remember(`cards ${path}`, !asCards),
      "link",
    );
  const files = spec.from_file && !asCards && (empty || !context.guided || context.columns[path.join(".")]);
  return [
    files && fileBar(session, path, {large: empty && spec.required, use: file => session.change({path, value: file})}),
    (asCards ? cards : grid)(context, path, spec, {other}),
    sourceOf(context, path, spec),
  ];
}

/** A grid cannot show rows that differ in type, or that hold tables of their own. */
function cardsFor(session, row, value) {
  if (!row.models) return {needsCards: !isPlain(row), suitsCards: false};
  const models = row.models.map(name => session.form.models[name]);
  const nested = models.flatMap(model => model.fields).filter(inner => !isPlain(inner.shape));
  const isNested = item =>
    nested.some(inner => (inner.shape.item ? Array.isArray(item?.[inner.key]) : isMapping(item?.[inner.key])));
  return {
    needsCards: typesOf(models).length > 0 || Object.values(value ?? {}).some(isNested),
    suitsCards: nested.length > 0 || models[0].fields.length > 7,
  };
}

/** The values that differ at part load are chosen among the plant's own, and the plant is drawn at them. */
function partLoadField(context, path, spec) {
  const {session} = context;
  const given = session.value(path);
  const set = [...path, "set"];
  const row = name => {
    const own = {label: name, shape: {forms: ["number"], numeric: true}, keepsKey: true};
    const remove = button("Remove", () => session.change({path: [...set, name]}), "link");
    return line(
      context,
      [...set, name],
      own,
      control(session, [...set, name], own),
      unitOfQuantity(context, name),
      remove,
    );
  };
  const content = [
    Object.keys(session.value(set) ?? {}).map(row),
    h(
      "div.under-grid",
      specificationChoice(context, ({name, value}) => session.change({path: [...set, name], value})),
    ),
    given && fieldsOf(context, path, spec.shape, {folded: true, usual: [], without: ["set"]}),
    given && button("Remove part load", () => session.change({path}), "link"),
    flowsheet(context, path.slice(0, -1), {locked: true, partLoad: true}),
  ];
  return part(path, spec, content);
}

/** A series for each of the site plant's values that changes by the hour. */
function plantLoadField(context, path, spec) {
  const {session} = context;
  const row = name => {
    const at = [...path, name];
    const element = field(context, at, {label: name, shape: spec.shape.entry, keepsKey: true});
    if (!element.querySelector(".file"))
      element.querySelector(".control").append(button("Remove", () => session.change({path: at}), "link"));
    element.querySelector(".control > input")?.after(unitOfQuantity(context, name));
    return element;
  };
  const choice = specificationChoice(context, ({name, value}) => session.change({path: [...path, name], value}));
  return part(path, spec, [Object.keys(session.value(path) ?? {}).map(row), h("div.under-grid", choice)]);
}

/** The steam plant of a heat sale: its own, or that of another case. */
function sitePlantField(context, path, spec) {
  const {session} = context;
  const value = session.value(path);
  const remove = () =>
    session.change(...["plant", "steam_heaters", "plant_load"].map(key => ({path: path.with(-1, key)})));
  if (isMapping(value)) {
    const log = modelFor(session, spec.shape).fields.find(inner => inner.key === "measurements");
    const fitting = h(
      "details.more",
      {open: Boolean(value.measurements)},
      h("summary", "Fit the plant to its log"),
      field(context, [...path, log.key], {...log, bare: true}),
    );
    return part(path, spec, [flowsheet(context, path), fitting], button("Remove the plant", remove, "link"));
  }
  const [choice, open] = linkedCase(session, path, spec);
  return [line(context, path, spec, choice, value && open), flowsheet(context, path, {locked: Boolean(value)})];
}

function group(context, path, spec) {
  const {session} = context;
  const {shape} = spec;
  const value = session.value(path);
  const forms = shape.forms ?? [];
  const set = to => session.change({path, value: to});
  const given = isMapping(value);
  if (forms.includes("flag")) {
    const hasCatalogue = modelFor(session, shape).fields.some(inner => inner.key === "catalogue");
    const modes = {"": undefined, yes: true, no: false, own: hasCatalogue ? {catalogue: true} : {}};
    const options = [
      ["", spec.optional ? "Not set" : "yes (default)"],
      ["yes", "yes, with the catalogue's figures"],
      ["own", "yes, with my own figures"],
      ["no", "no"],
    ];
    const mode = select(options, given ? "own" : asText(value), key => set(modes[key]), {
      "aria-label": spec.label,
      "data-path": JSON.stringify(path),
    });
    return [line(context, path, spec, mode), given && h("div.inset", fieldsOf(context, path, shape))];
  }
  if (!given && spec.from_file) return line(context, path, spec, ...linkedCase(session, path, spec));
  if (!given && forms.length) return valueOrDetails(context, path, spec);
  if (!given && spec.optional)
    return part(
      path,
      spec,
      button(`Add ${spec.label.toLowerCase()}`, () => set({})),
    );
  const remove =
    given &&
    (!spec.required || forms.length > 0) &&
    button(`${spec.optional ? "Remove" : "Clear"}${spec.bare ? " this part" : ""}`, () => set(undefined), "link");
  return part(
    path,
    spec,
    [
      sourceOf(context, path, spec),
      fieldsOf(
        context,
        path,
        shape,
        spec.folded ? {folded: true, usual: []} : {folded: path.length > 2 || spec.from_file},
      ),
    ],
    remove,
  );
}

function valueOrDetails(context, path, spec) {
  const details = button(spec.details ?? "Give details", () => context.session.change({path, value: {}}), "link");
  return line(context, path, spec, control(context.session, path, spec), details);
}

/** Another case, named by its file or as a bundled one. */
function linkedCase(session, path, spec) {
  const value = session.value(path);
  const set = to => session.change({path, value: to});
  const file = session.state.links[JSON.stringify(path)];
  const kind = modelFor(session, spec.shape).tag?.values[0];
  const own = button("Enter it here", () => set({}), "link");
  if (!kind) return [control(session, path, {...spec, default: "The name of its file", shape: {forms: ["text"]}}), own];
  const others = new Map(session.cases.filter(other => other.kind === kind).map(other => [other.name, other.label]));
  if (value && !others.has(value)) others.set(value, value);
  const choice = select(
    [["", spec.required ? "Choose…" : "None"], ...others],
    value ?? "",
    name => set(name || undefined),
    {"aria-label": spec.label, "data-path": JSON.stringify(path)},
  );
  return [choice, file ? h("a", {href: link({case: file})}, "Open it") : !value && own];
}

/** The fields of a model, `without` some. If `folded`, those that are neither set nor `usual` wait behind a fold. */
export function fieldsOf(context, path, shape, {folded = false, usual: asked, without = []} = {}) {
  const {session} = context;
  const value = session.value(path);
  const model = modelFor(session, shape, value);
  const holder = path.slice(0, -1).join(".");
  const usual = asked ?? context.columns[`${holder} ${value?.type}`] ?? context.columns[holder] ?? [];
  const isSettled = spec =>
    spec.key === model.tag?.key && (spec.key !== "type" || model.tag.values.includes(value?.type));
  const specs = model.fields.filter(spec => !spec.rare && !isSettled(spec) && !without.includes(spec.key));
  const isFew = specs.length < 6 && !asked;
  const first = specs.filter(
    spec => !folded || isFew || spec.required || value?.[spec.key] !== undefined || usual.includes(spec.key),
  );
  const rest = specs.filter(spec => !first.includes(spec));
  const draw = spec => field(context, [...path, spec.key], spec);
  const key = `more ${path}`;
  const wanted = [session.focus, ...session.problems.map(problem => problem.path)].map(String);
  const troubled = rest.some(spec => wanted.includes(String([...path, spec.key])));
  const more =
    rest.length > 0 &&
    h(
      "details.more",
      {open: session.memory.get(key) || troubled, ontoggle: () => session.memory.set(key, more.open)},
      h(
        "summary",
        "More: ",
        rest.map(spec => spec.label.replace(/^[A-Z][a-z]/, start => start.toLowerCase())).join(", "),
      ),
      rest.map(draw),
    );
  return [first.map(draw), unknownKeys(context, path, model), more];
}

export function unknownKeys(context, path, model) {
  const {session} = context;
  const value = session.value(path);
  const unknown = Object.keys(isMapping(value) ? value : {}).filter(
    key => key !== "$schema" && !model.fields.some(spec => spec.key === key),
  );
  return unknown.map(key => {
    const at = [...path, key];
    const namedParts = model.fields.find(spec => spec.key === model.open_key);
    if (namedParts && isMapping(value[key]))
      return group(context, at, {label: key, optional: true, shape: namedParts.shape.entry});
    const spec = {label: key, shape: {forms: ["text"]}};
    return line(
      context,
      at,
      spec,
      control(session, at, spec),
      button("Remove", () => session.change({path: at}), "link"),
    );
  });
}
