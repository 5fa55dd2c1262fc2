// A table edited as in a spreadsheet, with a blank row at its end.

import {control} from "./controls.js";
import {button, counted, fill, h, select} from "./dom.js";
import {moveWithKeys, pasteBlock} from "./grid-input.js";
import {asText, pathOf, unitOf, worded} from "./shapes.js";

const ROWS_AT_ONCE = 100;
const FEW_COLUMNS = 7;

export function grid(context, path, spec, {other}) {
  const {session} = context;
  const keyed = !spec.shape.item;
  const shape = spec.shape.item ?? spec.shape.entry;
  const value = session.value(path) ?? (keyed ? {} : []);
  const keys = keyed ? Object.keys(value) : [...Array.from(value).keys()];
  const {all, added, columns, hidden} = columnsOf(context, path, shape, keys, spec.headings?.[1]);
  const shown = session.memory.get(`rows ${path}`) ?? ROWS_AT_ONCE;
  const body = h("tbody");
  const redraw = (key, to) => session.remember(`${key} ${path}`, to);

  function addRow(key, blank) {
    const at = column => [...path, key, ...(column.key ? [column.key] : [])];
    const rekey = to => {
      for (const cell of row.querySelectorAll("[data-path]"))
        cell.dataset.path = JSON.stringify(pathOf(cell).with(path.length, to));
      key = to;
    };
    /** The edits that make the blank row real. */
    const begin = () => {
      if (!blank) return [];
      blank = false;
      row.classList.remove("blank");
      if (keyed) rekey((name.value = name.value.trim() || `new ${keys.length + 1}`));
      keys.push(key);
      addRow(keyed ? "" : keys.length, true);
      return [{path: [...path, key], value: shape.models ? {} : null}];
    };
    const rename = () => {
      const to = name.value.trim();
      if (to !== key && keys.includes(to)) return session.change({path: [...path, blank ? "" : key], rename: to});
      if (blank) return to && session.edit(...begin());
      session.edit({path: [...path, key], rename: to});
      keys[keys.indexOf(key)] = to;
      rekey(to);
    };
    const name = keyed && h("input", {value: key, onchange: rename, "aria-label": "Name", spellcheck: false});
    const row = h(
      blank ? "tr.blank" : "tr",
      h("th", body.rows.length + 1),
      keyed && h("td.text", name),
      columns.map(column =>
        h(isText(column) ? "td.text" : "td", control(session, at(column), column, {inCell: true, before: begin})),
      ),
      h(
        "td.tools",
        button("×", () => session.change({path: [...path, key]}), "icon", {title: "Delete this row", tabIndex: -1}),
      ),
    );
    body.append(row);
  }

  keys.slice(0, shown).forEach(key => addRow(key, false));
  if (keys.length <= shown) addRow(keyed ? "" : keys.length, true);

  const widest = column =>
    Math.max(0, ...keys.slice(0, shown).map(key => asText(column.key ? value[key]?.[column.key] : value[key]).length));
  const heading = (column, length) => {
    const cell = h(
      column.shape.numeric ? "th.number" : "th",
      {title: [column.hint, column.default && `Default: ${column.default}.`].filter(Boolean).join(" ")},
      column.label,
      column.required && h("i.required", "*"),
      h("small", unitOf(session, column.shape)),
    );
    const least = isText(column) && (!length || !column.key || column.key === "name") ? 16 : 7;
    const letters = Math.min(Math.max(length, least), column === columns.at(-1) ? 80 : 44);
    cell.style.minWidth = `${letters * (column.shape.numeric ? 0.62 : 0.53) + (hasArrow(column) ? 3.5 : 1.5)}em`;
    return cell;
  };
  const hint = h("p.cell-hint");
  const table = h(
    "table.grid",
    {onpaste: event => pasteBlock(event, {session, path, spec, keys, columns}), onkeydown: moveWithKeys},
    h(
      "thead",
      h(
        "tr",
        h("th"),
        keyed &&
          heading(
            {label: spec.headings?.[0] ?? "Name", shape: {forms: ["text"]}},
            Math.max(0, ...keys.map(key => key.length)),
          ),
        columns.map(column => heading(column, widest(column))),
        h("th"),
      ),
    ),
    body,
  );
  table.addEventListener("focusin", event => {
    const column = columns[event.target.closest("td").cellIndex - 1 - keyed];
    hint.textContent = column?.hint
      ? `${column.label}: ${table.tHead.rows[0].cells[event.target.closest("td").cellIndex].title}`
      : "";
  });
  return [
    all.some(column => column.key === "hot") && sideNames(context),
    columns.filter(column => column.suggestions).map(suggestionsOf),
    h("div.scroll", table),
    h(
      "div.under-grid",
      hidden.length > 0 &&
        select(
          [["", "Add a column…"], ...hidden.map(column => [column.key, column.label])],
          "",
          key => redraw("columns", [...added, key]),
          {"aria-label": "Add a column"},
        ),
      keys.length > shown && button(`Show more of the ${counted(keys.length, "row")}`, () => redraw("rows", 3 * shown)),
      other,
      hint,
    ),
  ];
}

/** What a cell for a unit's hot or cold side suggests: the streams and utilities, also those in a file. */
function sideNames(context) {
  const {session} = context;
  if (session.state.kind !== "hen") return null;
  const lists = ["hot", "cold"].map(side => [side, h("datalist", {id: `${side}-suggestions`})]);
  (context.previews ??= []).push(async () => {
    const {sides} = await session.call("layout", {path: ["retrofit", "today"]});
    for (const [side, list] of lists)
      fill(
        list,
        sides[side].map(value => h("option", {value})),
      );
  });
  return lists.map(([, list]) => list);
}

/** Typical values of a column, each under what it is typical of. */
function suggestionsOf(column) {
  const options = Object.entries(column.suggestions).map(([label, value]) => h("option", {label, value}));
  return h("datalist", {id: `${column.key}-suggestions`}, options);
}

function hasArrow(column) {
  return Boolean(column.shape.choices || column.suggestions) || ["hot", "cold"].includes(column.key);
}

function isText(column) {
  return !column.shape.numeric && !column.shape.choices && !column.shape.forms?.includes("flag");
}

/** Those in use, needed or asked for. The others are `hidden`. */
function columnsOf(context, path, shape, keys, valueLabel = "Value") {
  const {session} = context;
  const value = session.value(path);
  const all = shape.models
    ? session.form.models[shape.models[0]].fields.map(column => worded(context, [...path, 0, column.key], column))
    : [{label: valueLabel, shape, keepsKey: true}];
  const added = session.memory.get(`columns ${path}`) ?? [];
  const usual = context.columns[path.join(".")];
  const given = new Set(shape.models ? keys.flatMap(key => Object.keys(value[key] ?? {})) : []);
  const strange = [...given]
    .filter(key => !all.some(column => column.key === key))
    .map(key => ({key, label: key, shape: {forms: ["text"]}}));
  const wanted = (column, index) =>
    column.required ||
    given.has(column.key) ||
    added.includes(column.key) ||
    (usual ? usual.includes(column.key) : all.length <= FEW_COLUMNS || (!keys.length && index < FEW_COLUMNS)) ||
    session.problems.some(
      problem => String(problem.path.slice(0, -2)) === String(path) && problem.path.at(-1) === column.key,
    );
  const columns = [...all.filter(wanted).sort((a, b) => (b.key === "name") - (a.key === "name")), ...strange];
  const hidden = all.filter(column => !columns.includes(column));
  return {all, added, columns, hidden};
}
