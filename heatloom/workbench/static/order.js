// For a retrofit: the order in which each stream passes today's units.

import {control} from "./controls.js";
import {button, h, picture} from "./dom.js";
import {preview} from "./files.js";

export function unitOrder(context, path) {
  const {session} = context;
  const panel = preview(context, "layout", path, ({paths, confirmed, svg}) => {
    const write = changes => session.change({path, value: {...paths, ...changes}});
    function row([stream, units]) {
      if (units.some(Array.isArray))
        return h("div", h("b", stream), control(session, [...path, stream], {label: stream, shape: {item: {}}}));
      const swap = at => write({[stream]: units.toSpliced(at - 1, 2, units[at], units[at - 1])});
      return h(
        "div",
        h("b", stream),
        h(
          "span",
          units.map((unit, at) => [
            at > 0 &&
              button("⇄", () => swap(at), "icon", {
                title: `Swap ${units[at - 1]} and ${unit}`,
                "aria-label": `Swap ${units[at - 1]} and ${unit} on ${stream}`,
              }),
            h("i.unit-name", unit),
          ]),
        ),
      );
    }
    const rows = Object.entries(paths);
    return [
      svg && h("figure.drawing.scroll", picture(svg)),
      rows.length ? rows.map(row) : h("p.hint", "List today's units above, and their streams appear here."),
      rows.length > 0 &&
        !confirmed &&
        h(
          "p.warning",
          "Put the units in order, or confirm this one. Until then they count only as spare equipment. ",
          button("This is today's order", () => write({})),
        ),
      session.value(path.slice(0, -1)) &&
        button("Design anew instead of retrofitting", () => session.change({path: path.slice(0, -1)}), "link"),
    ];
  });
  panel.classList.add("order");
  return panel;
}
