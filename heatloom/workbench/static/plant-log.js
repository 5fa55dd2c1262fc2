// A plant's log: its file, the quantity in each column, and the values to fit to it.

import {ticksFor} from "./controls.js";
import {button, h, select, sentence} from "./dom.js";
import {acceptDrops, fileBar, preview} from "./files.js";
import {isMapping} from "./shapes.js";

/** `path` leads to the plant's `measurements`. Its `fit` is chosen here too, unless that has a field of its own. */
export function plantLog(context, path, spec, {withFit}) {
  const {session} = context;
  const value = session.value(path);
  const use = file => session.change({path, value: {file}});
  const fit = path.with(-1, "fit");
  const remove = button("Remove", () => session.change({path}, {path: fit}));
  const settings = typeof value === "string" ? {file: value} : value;
  let content = fileBar(session, path, {large: withFit, use});
  if (settings) {
    const panel = preview(context, "log", path, read => [
      read.problem && h("p.problem", {role: "alert"}, sentence(read.problem)),
      read.columns && columns(session, path, settings, read),
      withFit && read.fittable && fitted(session, fit, read.fittable),
    ]);
    panel.classList.add("from-file");
    const name = settings.file ? h("b.file", settings.file) : h("span", "The log is written in the case, under Text.");
    const options = {folded: true, usual: [], without: ["file", "columns", "ignore"]};
    content = [
      h("div.file-heading", name, h("span.gap"), remove),
      isMapping(value) && value.file && context.fieldsOf(context, path, spec.shape, options),
      panel,
    ];
  }
  return acceptDrops(h("div", content), session, spec.label, use);
}

function columns(session, path, settings, read) {
  /** Every column's meaning is written down, so that none is guessed anew. */
  function choose(changed, to) {
    const now = read.columns.map(column => {
      if (column === changed) return {...column, ...to};
      return column.quantity === to.quantity ? {...column, quantity: ""} : column;
    });
    const used = now.filter(column => column.quantity);
    const named = used.map(({heading, quantity, unit}) => [quantity, unit ? `${heading} [${unit}]` : heading]);
    const ignore = now.filter(column => !column.quantity).map(column => column.heading);
    session.change({path, value: {...settings, columns: Object.fromEntries(named), ignore}});
  }

  const options = read.quantities.map(({name, label}) => [name, label, name.slice(0, name.lastIndexOf("."))]);
  function row(column) {
    const known = read.quantities.find(({name}) => name === column.quantity);
    const meaning = select([["", "Leave out"], ...options], column.quantity, to => choose(column, {quantity: to}), {
      "aria-label": `Quantity in ${column.heading}`,
    });
    const unit = h("input", {
      value: column.unit,
      placeholder: column.own_unit || known?.unit,
      "aria-label": `Unit of ${column.heading}`,
      onchange: () => choose(column, {unit: unit.value.trim()}),
    });
    const role = known?.is_input ? "An input: the plant is run at it" : "A meter: the plant is compared with it";
    return h(
      "tr",
      h("td.fixed", column.heading),
      h("td", meaning),
      h("td", known && unit),
      h("td.fixed", known && role),
    );
  }
  const headings = ["Column", "Quantity", "Unit", "It is"].map(text => h("th", text));
  return h("div.scroll", h("table.grid.log", h("thead", h("tr", headings)), h("tbody", read.columns.map(row))));
}

function fitted(session, path, fittable) {
  const {chosen, tick} = ticksFor(session, path);
  const others = chosen.filter(name => !fittable.some(own => own.name === name)).map(name => ({name, label: name}));
  const ticks = values => h("div.ticks.in-columns", values.map(({name, label}) => tick(name, label)));
  const first = [...fittable, ...others].filter(own => own.usual || chosen.includes(own.name));
  const rest = fittable.filter(own => !first.includes(own));
  return h(
    "section.part",
    {"data-holds": JSON.stringify(path)},
    h("h3", "Values to fit"),
    h("p.hint", "Each needs a meter that it moves. With none ticked, the plant is only compared with its log."),
    ticks(first),
    h("details.more", h("summary", "More: generators, curves, swallowing capacity"), ticks(rest)),
    h("div.problems"),
  );
}
