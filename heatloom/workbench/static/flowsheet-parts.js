// The form beside the flowsheet: one component with its connections, one stream, or the plant's totals.

import {askName, button, h, labelled, select} from "./dom.js";
import {choiceLabel, isMapping, modelFor} from "./shapes.js";

const USUAL_FOR_A_STREAM = ["flow", "pressure", "temperature", "quality"];

/** The plant at `root` as the page needs it. Each of its `ends` is where one stream is attached to one component. */
export function plantIn(session, root) {
  const form = session.form.flowsheet;
  const given = session.value([...root, "components"]);
  const parts = Object.entries(isMapping(given) ? given : {});
  const portsOf = name => form.types[given[name]?.type]?.ports ?? [];
  const ends = parts.flatMap(([component, part]) =>
    portsOf(component).flatMap(port =>
      [part[port.key] ?? []].flat().map(stream => ({component, port, stream: String(stream)})),
    ),
  );
  const components = parts.map(([name]) => name);
  const specified = Object.keys(session.value([...root, "streams"]) ?? {});
  const streams = [...new Set([...ends.map(end => end.stream), ...specified])];
  const taken = [...components, ...streams];
  const key = `selected ${root}`;
  return {
    session,
    root,
    form,
    components,
    streams,
    ends,
    portsOf,
    selected: taken.includes(session.memory.get(key)) ? session.memory.get(key) : "",
    endOf: (stream, enters) => ends.find(end => end.stream === stream && end.port.enters === enters),
    edit: action => session.change({path: root, flowsheet: action}),
    selectNext: name => session.memory.set(key, name),
    /** With a `path`, that field gets the focus. */
    select(name, path) {
      session.focus = path;
      return session.remember(key, name);
    },
    freeName(stem) {
      let number = 1;
      while (taken.includes(number > 1 ? `${stem} ${number}` : stem)) number++;
      return number > 1 ? `${stem} ${number}` : stem;
    },
  };
}

export function startPart(plant, addition) {
  plant.selectNext(addition.name);
  return plant.edit({do: "add", ...addition});
}

export function editPart(context, plant) {
  const name = plant.selected;
  let content = totalsForm;
  if (name) content = plant.components.includes(name) ? componentForm : streamForm;
  return h("aside.part-editor", {"aria-label": name || "The whole plant"}, content(context, plant, name));
}

function plantField(plant, key) {
  return plant.session.form.models[plant.form.model].fields.find(spec => spec.key === key);
}

/** An empty field shows the calculated value. */
function values(context, path, shape, owner, options) {
  const element = h(
    "div.fields",
    {"data-holds": JSON.stringify(path)},
    context.fieldsOf(context, path, shape, options),
    h("div.problems"),
  );
  for (const input of element.querySelectorAll("input[data-path]")) {
    const own = JSON.parse(input.dataset.path);
    if (own.length !== path.length + 1) continue;
    input.dataset.quantity = `${owner}.${own.at(-1)}`;
    input.dataset.default = input.placeholder;
  }
  return [h("p.hint", "What you type is a specification. Grey values are calculated."), element];
}

function heading(plant, name, kind, ...tools) {
  const rename = async () => {
    const to = await askName("Rename", name);
    if (!to) return;
    if (to === plant.freeName(to)) plant.selectNext(to);
    plant.edit({do: "rename", name, to});
  };
  return h(
    "div.heading",
    h("h3", name),
    kind !== name && h("i.chip", kind),
    h("span.end", button("Rename", rename, "link"), tools),
  );
}

function totalsForm(context, plant) {
  return [
    h("div.heading", h("h3", "The whole plant")),
    h("p", "Click a component or a stream in the drawing to edit it."),
    values(context, [...plant.root, "plant"], plantField(plant, "plant").shape, "plant"),
  ];
}

function componentForm(context, plant, name) {
  const path = [...plant.root, "components", name];
  const {type} = plant.session.value(path) ?? {};
  const shape = plantField(plant, "components").shape.entry;
  const model = modelFor(plant.session, shape, {type});
  const ports = plant.portsOf(name);
  const remove = button("Delete", () => plant.edit({do: "delete", name}), "link");
  const options = {folded: true, usual: plant.form.types[type]?.usual ?? [], without: ports.map(port => port.key)};
  return [
    heading(plant, name, choiceLabel(type), remove),
    h("p.hint", model.text),
    h(
      "div.ports",
      ports.map(port =>
        connections(
          plant,
          name,
          port,
          model.fields.find(spec => spec.key === port.key),
        ),
      ),
    ),
    model.fields.length > ports.length + 1 && values(context, path, shape, name, options),
  ];
}

/** A choice for each stream of a port, and a blank one where it can take another. */
function connections(plant, name, port, spec) {
  const own = plant.ends.filter(end => end.component === name && end.port === port).map(end => end.stream);
  const rows = port.several || !own.length ? [...own, ""] : own;
  const choice = (old, row) => {
    const act = action => plant.edit({name, port: port.key, old, ...JSON.parse(action)});
    const removable = old && (!port.required || own.length > 1);
    const options = [
      ["", old ? `${old} (${otherEnd(plant, old, port.enters)})` : blankText(port)],
      ...candidates(plant, name, port),
      ...(removable ? [[JSON.stringify({do: "disconnect"}), "Remove this connection"]] : []),
    ];
    const element = select(options, "", act, {
      "aria-label": port.several ? `${spec.label} ${row + 1}` : spec.label,
      title: spec.hint,
    });
    element.classList.toggle("blank", !old);
    return element;
  };
  return [h("span.label", spec.label), h("div", rows.map(choice))];
}

function blankText(port) {
  return port.several ? "Add a stream…" : "None";
}

function otherEnd(plant, name, enters) {
  const other = plant.endOf(name, !enters)?.component;
  return enters ? `from ${other ?? "outside"}` : `to ${other ?? "outside"}`;
}

/** As [action, text, group]: the streams with a free end, a new branch of a vessel, and the streams in use. */
function candidates(plant, name, port) {
  const connect = to => JSON.stringify({do: "connect", ...to});
  const others = plant.ends.filter(end => end.port.enters !== port.enters && end.component !== name);
  const userOf = end => plant.endOf(end.stream, port.enters)?.component;
  const option = (end, note, group) => [connect({stream: end.stream}), `${end.stream} (${note})`, group];
  const vessels = plant.components.filter(
    other => other !== name && plant.portsOf(other).some(its => its.several && its.enters !== port.enters),
  );
  return [
    ...others
      .filter(end => !userOf(end))
      .map(end => option(end, otherEnd(plant, end.stream, port.enters), "Free streams")),
    ...vessels.map(vessel => [connect({vessel}), `${port.enters ? "From" : "Into"} ${vessel}`, "A new stream"]),
    [connect({}), port.enters ? "From outside the plant" : "Out of the plant", "A new stream"],
    ...others
      .filter(end => userOf(end) && userOf(end) !== name)
      .map(end => option(end, `now at ${userOf(end)}`, "Take over a stream")),
  ];
}

function streamForm(context, plant, name) {
  const end = enters => {
    const other = plant.endOf(name, enters)?.component;
    return other ? button(other, () => plant.select(other), "link") : "outside the plant";
  };
  const types = Object.entries(plant.form.types).filter(([, known]) => known.in_line);
  const insert = async (type, element) => {
    element.value = "";
    const added = await askName(`Add a ${choiceLabel(type)}`, plant.freeName(choiceLabel(type)), "Add");
    if (added) startPart(plant, {type, name: added, into: name});
  };
  const shape = plantField(plant, "streams").shape.entry;
  return [
    heading(plant, name, "stream"),
    h("p", "From ", end(false), " to ", end(true), "."),
    values(context, [...plant.root, "streams", name], shape, name, {folded: true, usual: USUAL_FOR_A_STREAM}),
    labelled(
      "Put a component into this stream",
      select([["", "Choose…"], ...types.map(([type]) => [type, choiceLabel(type)])], "", insert),
    ),
  ];
}
