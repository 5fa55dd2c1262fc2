// What the keyboard and the clipboard do in a grid.

import {pastedCells, usePasted} from "./files.js";

/** A block fills the cells from the one in focus. One with headings, pasted into the first cell, is read as a file. */
export function pasteBlock(event, {session, path, spec, keys, columns}) {
  const keyed = !spec.shape.item;
  const shape = spec.shape.item ?? spec.shape.entry;
  const cells = pastedCells(event);
  const cell = event.target.closest("td");
  if (!cell || (cells.length < 2 && !(cells[0]?.length > 1))) return;
  event.preventDefault();
  event.stopPropagation();
  const [top, left] = [cell.parentElement.sectionRowIndex, cell.cellIndex - 1];
  const hasNumbers = row => row.some(text => /^\s*[-−]?[\d.,\s]*\d\s*$/.test(text));
  if (spec.from_file && !top && !left && !hasNumbers(cells[0]) && cells.some(hasNumbers)) {
    return usePasted(session, path, event, file => session.change({path, value: file}));
  }
  session.change(
    ...cells.flatMap((texts, down) => {
      const own = keyed && !left ? texts[0].trim() : undefined;
      const known = keys[top + down];
      const key = keyed ? own || known || `new ${top + down + 1}` : top + down;
      const naming = [];
      if (known === undefined) naming.push({path: [...path, key], value: shape.models ? {} : null});
      else if (own) naming.push({path: [...path, known], rename: own});
      return [
        ...naming,
        ...texts.flatMap((typed, across) => {
          const column = columns[left + across - keyed];
          return column ? [{path: [...path, key, ...(column.key ? [column.key] : [])], typed}] : [];
        }),
      ];
    }),
  );
}

export function moveWithKeys(event) {
  const cell = event.target.closest("td");
  if (!cell || event.altKey || event.ctrlKey || (event.shiftKey && event.key !== "Enter")) return;
  const step = stepOf(event);
  if (!step) return;
  event.preventDefault();
  const [down, across] = step;
  const row = cell.closest("tbody")?.rows[cell.parentElement.sectionRowIndex + down];
  const next = row?.cells[cell.cellIndex + across]?.querySelector("input, select");
  next?.focus();
  next?.select?.();
}

/** In rows and columns. Up, down and Enter leave a cell at once. Left and right do so at the end of its text. */
function stepOf({target, key, shiftKey}) {
  if (!target.matches("input")) return {ArrowLeft: [0, -1], ArrowRight: [0, 1]}[key];
  const whole = target.selectionEnd - target.selectionStart === target.value.length;
  return {
    ArrowUp: [-1, 0],
    ArrowDown: [1, 0],
    Enter: [shiftKey ? -1 : 1, 0],
    ArrowLeft: (whole || !target.selectionEnd) && [0, -1],
    ArrowRight: (whole || target.selectionStart === target.value.length) && [0, 1],
  }[key];
}
