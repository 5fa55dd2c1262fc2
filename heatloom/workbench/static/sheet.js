// A file's cells as they are, with a meaning and a unit to choose for each column.

import {h, select, sentence} from "./dom.js";
import {unitOf} from "./shapes.js";

/** `read` is the server's preview. `set` changes the file's `settings`, and `edit` gets a cell's row and key. */
export function sheet(session, read, {specs, settings, set, edit}) {
  const width = Math.max(0, ...read.rows.map(row => row.cells.findLastIndex(Boolean) + 1));
  const columns = Array.from(
    {length: width},
    (_, index) => read.columns.find(column => column.index === index) ?? {index, heading: "", unit: ""},
  ).filter(
    column =>
      read.rows.some(
        row => row.cells[column.index] && (row.row in read.data_rows || read.heading_rows.includes(row.row)),
      ) || !read.count,
  );
  const nameOf = column =>
    column.heading && columns.filter(other => other.heading === column.heading).length === 1
      ? column.heading
      : column.index + 1;
  const labelOf = meaning =>
    specs.find(inner => inner.key === meaning)?.label.replace(" temperature", " temp.") ??
    sentence(`${meaning.replaceAll("_", " ")} `).trim();

  /** The other columns' meanings are written down too, so that none is guessed anew. */
  function choose(changed, to) {
    const chosen = {};
    const ignore = [settings.columns?.ignore ?? []].flat().filter(name => name !== nameOf(changed));
    for (const column of columns) {
      const meaning = column === changed ? (to.meaning ?? column.meaning) : column.meaning;
      if (column === changed ? !meaning : meaning && meaning === to.meaning) ignore.push(nameOf(column));
      else if (column === changed) chosen[meaning] = to.unit ? `${nameOf(column)} [${to.unit}]` : nameOf(column);
      else if (meaning) chosen[meaning] = settings.columns?.[meaning] ?? nameOf(column);
    }
    set({columns: {...chosen, ...(ignore.length && {ignore})}});
  }

  function heading(column) {
    const meanings = [...new Set([...Object.keys(read.meanings), ...(column.meaning ? [column.meaning] : [])])];
    const meaning = select(
      [["", "Leave out"], ...meanings.map(key => [key, labelOf(key)])],
      column.meaning ?? "",
      key => choose(column, {meaning: key}),
      {"aria-label": `Meaning of ${column.heading || `column ${column.index + 1}`}`},
    );
    meaning.classList.toggle(
      "invalid",
      read.problems.some(problem => problem.column === column.index && !(problem.row in read.data_rows)),
    );
    meaning.classList.toggle("left-out", !column.meaning);
    meaning.classList.toggle("needed", Boolean(column.guessed));
    meaning.title = meaning.selectedOptions[0].text;
    const bare = unitOf(session, {unit: read.meanings[column.meaning]});
    const unit = h("input", {
      value: column.unit,
      placeholder: bare,
      title: "The unit of this column",
      "aria-label": `Unit of ${column.heading}`,
      onchange: () => choose(column, {unit: unit.value.trim()}),
    });
    const longest = Math.max(
      ...read.rows.filter(row => row.row in read.data_rows).map(row => row.cells[column.index]?.length ?? 0),
    );
    const cell = h("th", meaning, bare && unit);
    cell.style.minWidth = `${Math.max(7.6, Math.min(longest, 26) * 0.6 + 1.6, Math.min(meaning.title.length, 18) * 0.53 + 3)}em`;
    return cell;
  }

  function line({row, cells}) {
    const number = h("th", row + 1);
    const isData = row in read.data_rows;
    if (!isData && !read.heading_rows.includes(row) && read.count) {
      return h(
        "tr",
        {title: "Not read as data"},
        number,
        h("td.fixed.left-out", {colSpan: columns.length}, cells.filter(Boolean).join("  ")),
      );
    }
    return h(
      isData ? "tr" : "tr.headings",
      number,
      columns.map(column => {
        const problem =
          isData && read.problems.find(found => found.row === row && (found.column ?? column.index) === column.index);
        const cell = h(
          "td.fixed",
          {title: problem ? `${sentence(problem.problem)} ${problem.remedy}` : cells[column.index]},
          cells[column.index],
        );
        cell.classList.toggle("invalid", Boolean(problem));
        cell.classList.toggle("left-out", !column.meaning);
        cell.classList.toggle(
          "number",
          Boolean(
            isData &&
            (read.meanings[column.meaning] || specs.find(inner => inner.key === column.meaning)?.shape.numeric),
          ),
        );
        if (edit && isData && column.meaning) cell.ondblclick = () => edit([read.data_rows[row], column.meaning]);
        return cell;
      }),
    );
  }

  return (
    columns.length > 0 &&
    h(
      "div.scroll",
      h("table.grid.sheet", h("thead", h("tr", h("th"), columns.map(heading))), h("tbody", read.rows.map(line))),
    )
  );
}
