// A steam plant as a drawing: its templates, its solved state, and what it still lacks.

import {ticksFor} from "./controls.js";
import {askName, button, counted, fill, h, picture, select, sentence} from "./dom.js";
import {editPart, plantIn, startPart} from "./flowsheet-parts.js";
import {choiceLabel, startsWith} from "./shapes.js";

const CHOICES_SHOWN = 6;

/** The plant whose keys stand at `root`. One that is `locked` is only shown. */
export function flowsheet(context, root, {locked = false, partLoad = false} = {}) {
  const {session} = context;
  const plant = plantIn(session, root);
  if (!locked && !plant.components.length) return templates(plant);
  const drawing = h("div.drawing");
  const verdict = h("div.solved", {role: "status"}, h("p.hint", h("i.spinner"), " Solving"));
  const editor = !locked && editPart(context, plant);
  const element = h(
    locked ? "div.flowsheet.locked" : "div.flowsheet",
    h("div.board", !locked && tools(plant), verdict, drawing),
    editor,
  );

  function show(view) {
    fill(verdict, verdictOf(view, locked ? null : plant));
    fill(drawing, view.svg && picture(view.svg));
    if (locked) return;
    makeClickable(drawing, plant);
    for (const input of editor.querySelectorAll("input[data-quantity]"))
      input.placeholder = view.values?.[input.dataset.quantity] ?? input.dataset.default;
  }

  // The last drawing stays until the next is there, so that the page does not jump at each click.
  const key = `flowsheet ${root} ${partLoad}`;
  if (session.memory.has(key)) show(session.memory.get(key));
  let latest;
  (context.previews ??= []).push(async () => {
    const mine = (latest = session.call("flowsheet", {path: root, part_load: partLoad}));
    const view = await mine;
    if (mine !== latest) return;
    session.memory.set(key, view);
    const focused = drawing.contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
    show(view);
    if (focused) drawing.querySelector(`[aria-label="${CSS.escape(focused)}"]`)?.focus({preventScroll: true});
    context.onFlowsheet?.forEach(tell => tell(view));
  });
  return element;
}

function templates(plant) {
  return [
    h("p.hint", "Start from the plant that is most like yours. You can then change, add and delete every part."),
    h(
      "div.questions.templates",
      plant.form.templates.map(({id, title, text}) =>
        button([h("b", title), h("span", text)], () => plant.edit({do: "use_template", template: id}), "question"),
      ),
    ),
    h("div.under-grid", h("span.hint", "Or begin with nothing:"), adder(plant)),
  ];
}

function adder(plant) {
  const types = Object.entries(plant.form.types).map(([type, {group}]) => [type, choiceLabel(type), group]);
  const add = async (type, element) => {
    element.value = "";
    const name = await askName(`Add a ${choiceLabel(type)}`, plant.freeName(choiceLabel(type)), "Add");
    if (name) startPart(plant, {type, name});
  };
  return select([["", "Add a component…"], ...types], "", add, {"aria-label": "Add a component"});
}

function tools(plant) {
  const parts = [
    ...plant.components.map(name => [name, name, "Components"]),
    ...plant.streams.map(name => [name, name, "Streams"]),
  ];
  const again = () => plant.edit({do: "clear"});
  return h(
    "div.actions.left",
    adder(plant),
    select([["", "The whole plant"], ...parts], plant.selected, name => plant.select(name), {
      "aria-label": "Part to edit",
    }),
    h("span.gap"),
    button("Start from another template", again, "link", {title: "Undo brings this plant back."}),
  );
}

function makeClickable(drawing, plant) {
  const faulty = plant.session.problems
    .filter(problem => startsWith(problem.path, plant.root))
    .map(problem => problem.path[plant.root.length + 1]);
  for (const shape of drawing.querySelectorAll("[data-component], [data-stream]")) {
    const name = shape.dataset.component ?? shape.dataset.stream;
    shape.classList.toggle("selected", name === plant.selected);
    shape.classList.toggle("faulty", faulty.includes(name));
    shape.onclick = () => plant.select(name);
    if (shape.matches("rect")) {
      shape.setAttribute("tabindex", "0");
      shape.setAttribute("role", "button");
      shape.setAttribute("aria-label", name);
      shape.onkeydown = event => ["Enter", " "].includes(event.key) && plant.select(name);
    } else if (shape.matches("polyline")) {
      const wider = shape.cloneNode(); // a thin line is hard to hit
      wider.setAttribute("class", "reach");
      wider.onclick = shape.onclick;
      shape.before(wider);
    }
  }
  drawing.querySelector("svg")?.setAttribute("role", "group");
}

/** Without a `plant`, the values to give or remove are only named. */
function verdictOf(view, plant) {
  if (view.summary)
    return [h("p", h("i.chip.good", "Solved"), " ", view.summary[0]), view.warnings.map(text => h("p.warning", text))];
  if (view.faults)
    return [view.faults.length > 1 && totalOf(view.faults), view.faults.map(fault => faultOf(fault, plant))];
  if (view.problem) return h("p.problem", sentence(view.problem));
  return h("p.hint", "The plant is solved as soon as its inputs can be read.");
}

function totalOf(faults) {
  const sum = key => faults.reduce((count, fault) => count + (fault[key] ?? 0), 0);
  const counts = [
    sum("missing") && `${counted(sum("missing"), "specification")} missing`,
    sum("spare") && `${counted(sum("spare"), "specification")} too many`,
  ];
  return h("p", h("i.chip.warn", "Not solved"), ` In all, ${counts.filter(Boolean).join(" and ")}.`);
}

function faultOf({missing, spare, choices}, plant) {
  const count = missing ?? spare;
  const heading = `${counted(count, "specification")} ${missing ? "missing" : "too many"}`;
  if (!choices.length) return h("p.warning", h("b", `${heading}. `), "Check how the components are connected.");
  const choice = ({path, label}) => {
    if (!plant) return h("i.chip", label);
    const at = [...plant.root, ...path];
    if (missing) return button(label, () => plant.select(path.length > 2 ? path[1] : "", at), "choice");
    return button(`${label} ×`, () => removeValue(plant, at), "choice", {"aria-label": `Remove ${label}`});
  };
  const others = choices.slice(CHOICES_SHOWN);
  return h(
    "div.warning.fault",
    h("p", h("b", `${heading}. `), `${missing ? "Give" : "Remove"} ${count} of these, the likeliest first:`),
    h("div.actions.left", choices.slice(0, CHOICES_SHOWN).map(choice)),
    others.length > 0 &&
      h("details.more", h("summary", `${others.length} more`), h("div.actions.left", others.map(choice))),
  );
}

/** A value that is not written in the case follows from another key of its component, so that is opened instead. */
function removeValue(plant, path) {
  const {session} = plant;
  if (session.value(path) === undefined) return plant.select(path.at(-2));
  const partner = path.at(-1) === "share" ? [{path: path.with(-1, "share_of")}] : [];
  return session.change({path}, ...partner);
}

/** A tick for each component of the site's plant that could heat the town. */
export function heaterChoices(context, path) {
  const {session} = context;
  const element = h("div.ticks");
  const draw = ({heaters}) => {
    const {chosen, tick} = ticksFor(session, path);
    const ticks = [...new Set([...heaters, ...chosen])].map(name => tick(name));
    fill(element, ticks.length ? ticks : h("span.hint", "The plant has no steam heater or district condenser."));
  };
  draw(session.memory.get(`flowsheet ${path.with(-1, "plant")} false`) ?? {heaters: []});
  (context.onFlowsheet ??= []).push(draw);
  return element;
}

/** A choice among the values that the plant specifies. */
export function specificationChoice(context, use) {
  const label = "Change a value…";
  const element = h("span");
  (context.onFlowsheet ??= []).push(({specifications = []}) => {
    const options = specifications.map((given, index) => [index, `${given.label}, now ${given.value} ${given.unit}`]);
    if (element.dataset.options === String(options)) return;
    element.dataset.options = options;
    fill(
      element,
      select([["", label], ...options], "", index => use(specifications[index]), {"aria-label": label}),
    );
  });
  return element;
}

export function unitOfQuantity(context, name) {
  const element = h("span.unit.of-quantity");
  (context.onFlowsheet ??= []).push(({units}) => (element.textContent = units?.[name] ?? element.textContent));
  return element;
}
