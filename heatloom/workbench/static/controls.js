// The control for one value. It reads its path when it is used, so that a row can be renamed around it.

import {h, select} from "./dom.js";
import {asText, choiceLabel, pathOf} from "./shapes.js";

/** `before` gives the edits that must come first, as when a grid's blank row becomes real. */
export function control(session, path, spec, {inCell = false, before = () => []} = {}) {
  const {shape} = spec;
  const forms = shape.forms ?? [];
  const choices = [...(shape.choices ?? []), ...(forms.includes("flag") ? [true, false] : [])];
  const common = {
    value: session.value(path),
    inCell,
    properties: {"data-path": JSON.stringify(path), "aria-label": spec.label},
    send: (element, edit) => session.edit(...before(), {path: pathOf(element), ...edit}),
  };
  const isChoice = choices.length > 0 && forms.every(form => form === "flag") && !shape.item;
  return isChoice ? choice(spec, choices, common) : text(spec, common);
}

/** Makes the ticks of a list of names at `path`. They share one list, so that quick clicks all count. */
export function ticksFor(session, path) {
  const chosen = new Set([session.value(path) ?? []].flat());
  const tick = (name, label = name) => {
    const onchange = ({target}) => {
      if (target.checked) chosen.add(name);
      else chosen.delete(name);
      session.change({path, value: chosen.size ? [...chosen] : undefined});
    };
    return h("label", h("input", {type: "checkbox", checked: chosen.has(name), onchange}), label);
  };
  return {chosen: [...chosen], tick};
}

function choice(spec, choices, {value, inCell, properties, send}) {
  if (value !== undefined && value !== null && !choices.includes(value)) choices.push(value);
  const options = choices.map((own, index) => [index, choiceLabel(asText(own))]);
  const chosen = (index, element) => send(element, index === "" ? {} : {value: choices[index]});
  const now = choices.includes(value) ? choices.indexOf(value) : "";
  return select([["", inCell ? (spec.prompt ?? "") : blankText(spec)], ...options], now, chosen, properties);
}

function blankText(spec) {
  if (spec.default) return `${choiceLabel(spec.default)} (default)`;
  return spec.required ? "Choose…" : "Not set";
}

function text(spec, {value, inCell, properties, send}) {
  const {shape} = spec;
  const shown = asText(value, shape);
  const input = h(!inCell && spec.key === "description" ? "textarea" : "input", {
    ...properties,
    value: shown,
    spellcheck: false,
    autocomplete: "off",
    placeholder: inCell ? "" : spec.default,
  });
  if (spec.range) input.title = `Range: ${spec.range}`;
  else if (inCell && shown.length > 40) input.title = shown;
  input.classList.toggle("number", Boolean(shape.numeric) && !shape.forms?.includes("text"));
  input.classList.toggle("long", !inCell && shown.length > 36);
  if (inCell && (spec.suggestions || ["hot", "cold"].includes(spec.key)))
    input.setAttribute("list", `${spec.key}-suggestions`);
  const noteUnit = () => input.classList.toggle("own-unit", /\d\s*[^\d\s.,;e+\]-]/i.test(input.value));
  noteUnit();
  input.oninput = () => {
    noteUnit();
    send(input, spec.keepsKey && !input.value.trim() ? {value: null} : {typed: input.value});
  };
  return input;
}
