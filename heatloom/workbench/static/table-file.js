// A table that stays in its file: how it was read, and what to do about it.

import {button, counted, h, labelled, select, sentence} from "./dom.js";
import {preview} from "./files.js";
import {isMapping} from "./shapes.js";
import {sheet} from "./sheet.js";

const SHOWN_PROBLEMS = 6;

export function tableFile(context, path, spec) {
  const {session} = context;
  const value = session.value(path);
  const settings = isMapping(value) ? value : {file: value};
  const specs = (spec.shape.item ?? spec.shape.entry).models?.flatMap(name => session.form.models[name].fields) ?? [];
  const beside = [...path.slice(0, -1), "utilities"];
  const set = changes => {
    panel.disabled = true;
    session.change({path, value: {...settings, ...changes}});
  };

  /** Copies the rows into the case, where they can be edited. The file stays as it is. */
  async function takeRows(focus) {
    const {rows, utilities} = await session.call("rows", {path});
    await session.change(
      {path, value: rows},
      ...(utilities.length && !session.value(beside) ? [{path: beside, value: utilities}] : []),
    );
    const target =
      focus &&
      [...document.querySelectorAll("[data-path]")].find(
        input => input.dataset.path === JSON.stringify([...path, ...focus]),
      );
    target?.focus();
    target?.select?.();
  }

  function howToRead() {
    const text = (key, placeholder) =>
      h("input", {
        value: settings[key] ?? "",
        placeholder,
        onchange: event => set({[key]: event.target.value.trim() || undefined}),
      });
    const marks = [
      ["", "Automatic"],
      ["point", "point"],
      ["comma", "comma"],
    ];
    return h(
      "details.more",
      {open: ["rows", "decimal", "encoding"].some(key => key in settings)},
      h("summary", "More: rows to use, decimal mark, code page"),
      h(
        "div.settings",
        labelled("Rows", text("rows", "such as 5-20")),
        labelled(
          "Decimal mark",
          select(marks, settings.decimal ?? "", mark => set({decimal: mark || undefined})),
        ),
        labelled("Code page", text("encoding", "such as cp1250")),
      ),
    );
  }

  function draw(read) {
    const editable = read.count > 0 && !read.lacks_columns && !session.state.workbook;
    const where = problem =>
      [
        problem.row in read.data_rows && `Row ${problem.row + 1}`,
        problem.column !== null &&
          `“${read.columns.find(column => column.index === problem.column)?.heading || `column ${problem.column + 1}`}”`,
      ]
        .filter(Boolean)
        .join(", ");
    const told = problem =>
      where(problem)
        ? `${where(problem)}: ${problem.problem} ${problem.remedy}`
        : `${sentence(problem.problem)} ${problem.remedy}`;
    const more = read.problems.length - SHOWN_PROBLEMS;
    return [
      h(
        "div.file-heading",
        h("b.file", settings.file),
        h("span.hint", counted(read.count, "row")),
        read.sheets.length > 1 &&
          labelled(
            "Sheet",
            select([["", "Choose…"], ...read.sheets.map(name => [name, name])], read.sheet ?? "", name =>
              set({sheet: name || undefined, columns: undefined}),
            ),
          ),
        h("span.gap"),
        editable &&
          button("Edit the cells", () => takeRows(), "", {
            title: "Copies the rows into the case. Your file stays as it is.",
          }),
        button("Remove", () => session.change({path, value: spec.required && spec.shape.item ? [] : undefined})),
      ),
      sheet(session, read, {specs, settings, set, edit: editable && takeRows}),
      read.problems.slice(0, SHOWN_PROBLEMS).map(problem => h("p.problem", {role: "alert"}, told(problem))),
      more > 0 && h("p.hint", `The table marks ${counted(more, "more problem")}.`),
      editable &&
        read.problems.some(problem => problem.row in read.data_rows) &&
        h("p.hint", "Double-click a cell to correct it here. Your file stays as it is."),
      editable &&
        spec.asks_for &&
        !read.columns.some(column => column.meaning === spec.asks_for.key) &&
        h("p.warning", spec.asks_for.text),
      read.warnings.map(warning => h("p.warning", sentence(warning))),
      read.columns.some(column => column.guessed) &&
        h("p.hint", "The meanings in yellow are guesses. Please check them."),
      read.utilities.length > 0 &&
        session.value(beside) &&
        JSON.stringify(session.value(beside)) !== JSON.stringify(read.utilities) &&
        button(
          "Use the file's utilities in place of the case's",
          () => session.change({path: beside, value: read.utilities}),
          "link",
        ),
      howToRead(),
    ];
  }

  const panel = preview(context, "table", path, draw);
  panel.classList.add("from-file");
  return panel;
}
