// A table whose rows differ in kind or hold tables of their own, as one folding card for each.

import {askName, button, h, select} from "./dom.js";
import {asText, choiceLabel, modelFor, startsWith, typesOf, unitOf, worded} from "./shapes.js";

export function cards(context, path, spec, {other}) {
  const {session} = context;
  const keyed = !spec.shape.item;
  const shape = spec.shape.item ?? spec.shape.entry;
  const value = session.value(path) ?? [];
  const keys = keyed ? Object.keys(value) : [...Array.from(value).keys()];
  const models = shape.series ? [] : (shape.models ?? []).map(name => session.form.models[name]);

  function card(key) {
    const at = [...path, key];
    const model = models.length > 0 && modelFor(session, shape, value[key]);
    const title = keyed ? key : asText(value[key]?.name) || `Row ${key + 1}`;
    const rename = async () => {
      const name = await askName("Rename", key);
      if (name) session.change({path: at, rename: name});
    };
    const stated = inner =>
      !["name", "type"].includes(inner.key) && !["undefined", "object"].includes(typeof value[key]?.[inner.key]);
    const facts = model
      ? model.fields.filter(stated).map(inner => {
          const own = value[key][inner.key];
          const unit = worded(context, [...at, inner.key], inner).unit ?? unitOf(session, inner.shape);
          return `${inner.label}: ${asText(own)} ${typeof own === "number" ? unit : ""}`.trim();
        })
      : [];
    const open = session.memory.get(`card ${at}`) ?? session.problems.some(problem => startsWith(problem.path, at));
    const element = h(
      "details.card",
      {open, "data-holds": JSON.stringify(at), ontoggle: () => session.memory.set(`card ${at}`, element.open)},
      h(
        "summary",
        h("b", title),
        value[key]?.type && h("i.chip", choiceLabel(value[key].type)),
        h("span", facts.join(" · ")),
      ),
      h(
        "div.heading",
        h("p.hint", model?.text),
        keyed && button("Rename", rename, "link"),
        button("Delete", () => session.change({path: at}), "link"),
      ),
      model
        ? context.fieldsOf(context, at, shape, {folded: true})
        : context.field(context, at, {label: "Values", shape, keepsKey: true, bare: !shape.series}),
      h("div.problems"),
    );
    return element;
  }

  async function add(type) {
    const named = keyed || models[0]?.fields.some(inner => inner.key === "name");
    const name = named ? await askName(`Add to ${spec.label.toLowerCase()}`, type ? choiceLabel(type) : "", "Add") : "";
    if (named && !name) return;
    const at = [...path, keyed ? name : keys.length];
    if (keyed && keys.includes(name)) return session.change({path: [...path, ""], rename: name});
    session.memory.set(`card ${at}`, true);
    session.change({path: at, value: blank(!keyed && named ? {name, type} : {type})});
  }

  function blank(row) {
    if (shape.series) return 0;
    return shape.item ? [] : row;
  }

  const types = typesOf(models);
  const adder = !types.length
    ? button("Add", () => add())
    : select(
        [["", "Add…"], ...types.map(type => [type, choiceLabel(type)])],
        "",
        (type, element) => {
          element.value = "";
          add(type);
        },
        {"aria-label": `Add to ${spec.label.toLowerCase()}`},
      );
  return [keys.map(card), h("div.under-grid", adder, other)];
}
