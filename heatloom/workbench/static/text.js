// The case file as text, with its problems by line.

import {fill, h} from "./dom.js";

export function textView(session) {
  const area = h("textarea", {
    value: session.state.text,
    spellcheck: false,
    wrap: "off",
    readOnly: session.state.workbook,
    "aria-label": "The case as text",
  });
  const numbers = h("div.line-numbers", {"aria-hidden": "true"});
  const verdict = h("div.verdict");
  const lineOf = problem => Number(problem.line);

  function number() {
    const faulty = new Set(session.problems.map(lineOf));
    fill(
      numbers,
      area.value.split("\n").map((_, index) => h(faulty.has(index + 1) ? "div.faulty" : "div", index + 1)),
    );
    numbers.scrollTop = area.scrollTop;
  }

  function show(line) {
    const lines = area.value.split("\n");
    const start = lines.slice(0, line - 1).join("\n").length + (line > 1);
    area.focus();
    area.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
    area.scrollTop = numbers.children[line - 1]?.offsetTop - area.clientHeight / 2;
  }

  area.oninput = () => {
    number();
    session.edit({text: area.value});
  };
  area.onscroll = () => (numbers.scrollTop = area.scrollTop);
  function checked() {
    number();
    fill(
      verdict,
      session.problems.length
        ? session.problems.map(problem =>
            h("p.problem", {onclick: () => problem.line && show(lineOf(problem))}, problem.in_text),
          )
        : h("p.hint", `${session.name} is a plain file. The command line gives the same results from it.`),
    );
  }
  return {element: h("main.text", h("div.editor", numbers, area), verdict), checked};
}
