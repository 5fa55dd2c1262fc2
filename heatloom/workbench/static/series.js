// A field that is a number or a column of a file, with a chart of how the file was read.

import {plot} from "./charts.js";
import {control} from "./controls.js";
import {button, h, labelled, select, sentence} from "./dom.js";
import {acceptDrops, fileButtons, pastedCells, preview, usePasted} from "./files.js";
import {isMapping, unitOf} from "./shapes.js";

function fileOf(session, value) {
  if (isMapping(value)) return value.file;
  const namesAFile = session.data_suffixes.some(suffix => String(value).toLowerCase().endsWith(suffix));
  return namesAFile ? value : undefined;
}

export function seriesField(context, path, spec, line) {
  const {session} = context;
  const value = session.value(path);
  const file = fileOf(session, value);
  const use = name => session.change({path, value: {file: name}});
  if (file === undefined) {
    const listed = isMapping(value);
    const inner = listed ? [...path, "values"] : path;
    const input = control(session, inner, {...spec, shape: {forms: listed ? [] : ["number"], numeric: true, item: {}}});
    input.onpaste = event => pastedCells(event).length > 1 && usePasted(session, path, event, use);
    return acceptDrops(
      line(context, path, spec, input, h("span.or", "or"), fileButtons(session, path, use)),
      session,
      spec.label,
      use,
    );
  }
  const set = (key, to) =>
    session.change(...(isMapping(value) ? [] : [{path, value: {file}}]), {
      path: [...path, key],
      value: to || undefined,
    });
  const chart = h("div.chart");
  const settings = session.form.models[spec.shape.series].fields.filter(
    inner => !["file", "column", "sheet", "fill"].includes(inner.key),
  );
  const more =
    isMapping(value) &&
    h(
      "details.more",
      {open: session.memory.get(`more ${path}`), ontoggle: () => session.memory.set(`more ${path}`, more.open)},
      h("summary", "More: dates to use, time zone, factor, …"),
      settings.map(inner => line(context, [...path, inner.key], inner, control(session, [...path, inner.key], inner))),
    );
  const panel = preview(context, "series", path, read => {
    const choice = (title, key, names, now, blank) =>
      labelled(
        title,
        select(
          [["", blank], ...names.map(name => [name, name.replaceAll("_", key === "fill" ? " " : "_")])],
          now ?? "",
          to => set(key, to),
        ),
      );
    const fills = session.form.models[spec.shape.series].fields.find(inner => inner.key === "fill").shape.choices;
    const unit = h("input", {
      value: value.unit ?? "",
      placeholder: read.unit || unitOf(session, spec.shape),
      onchange: () => set("unit", unit.value.trim()),
    });
    if (read.chart) plot(chart, read.chart);
    return [
      h(
        "div.settings",
        read.sheets.length > 1 && choice("Sheet", "sheet", read.sheets, value.sheet, "Automatic"),
        choice("Column", "column", read.columns, read.column, "Choose…"),
        labelled("Unit in the file", unit),
        (read.gaps > 0 || value.fill) && choice("Fill gaps", "fill", fills, value.fill, "Do not fill"),
      ),
      read.ask && h("p.warning.asking", read.ask),
      read.chart && chart,
      read.facts && h("p.facts", read.facts),
      read.problem && h("p.problem", {role: "alert"}, sentence(read.problem)),
    ];
  });
  panel.classList.add("from-file");
  const element = line(
    context,
    path,
    {...spec, unit: ""},
    h("b.file", file),
    button("Remove", () => session.change({path}), "link"),
  );
  element.lastChild.before(panel, more || "");
  return acceptDrops(element, session, spec.label, use);
}
