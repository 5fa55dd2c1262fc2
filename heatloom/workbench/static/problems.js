// Showing each problem of the case at its field or cell.

import {h, sentence} from "./dom.js";

/** Returns those that have no place in `form`. Until the user has `tried` to run, a blank is no fault. */
export function markProblems(form, problems, tried) {
  form.querySelectorAll(".problems").forEach(list => list.replaceChildren());
  for (const marked of form.querySelectorAll(":is(.invalid, .needed):not(.from-file *)")) {
    marked.classList.remove("invalid", "needed");
    marked.removeAttribute("aria-invalid");
  }
  const controls = new Map([...form.querySelectorAll("[data-path]")].map(element => [element.dataset.path, element]));
  const holders = new Map([...form.querySelectorAll("[data-holds]")].map(element => [element.dataset.holds, element]));
  return problems.filter(problem => {
    const starts = problem.path.map((_, cut) => JSON.stringify(problem.path.slice(0, problem.path.length - cut)));
    const nearest = found => found.get(starts.find(start => found.has(start)));
    const holder = nearest(holders);
    const control = nearest(controls);
    const gentle = problem.missing && !tried;
    if (!holder) return !gentle;
    const own = control && holder.contains(control) && control;
    if (own) own.classList.add(gentle ? "needed" : "invalid");
    if (own) own.closest("details.more")?.setAttribute("open", "");
    if (gentle) return false;
    if (own) own.setAttribute("aria-invalid", "true");
    for (let card = holder.closest(".card"); card; card = card.parentElement.closest(".card"))
      card.classList.add("invalid");
    const row = own && own.closest("tr");
    const depth = JSON.parse(holder.dataset.holds).length;
    let text = problem.placed;
    if (row)
      text = `Row ${row.sectionRowIndex + 1}, ${own.getAttribute("aria-label").toLowerCase()}: ${problem.message}`;
    else if (depth === problem.path.length && !problem.in_file) text = sentence(problem.message);
    holder
      .querySelector(":scope > .problems")
      .append(
        h(
          problem.in_file ? "p.problem.in-file" : "p.problem",
          {role: "alert", onclick: () => own && own.focus()},
          text,
        ),
      );
    return false;
  });
}
