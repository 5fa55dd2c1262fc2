// The parts of a heat sale's guide whose rows follow from the rest of the case: its trends, and its parties.

import {control} from "./controls.js";
import {button, fill, h, select} from "./dom.js";
import {isMapping} from "./shapes.js";

const ROLES = new Map([
  ["site", "seller"],
  ["town", "buyer"],
]);
const OWNERS = [
  ["pipeline", "owner"],
  ["site", "heat_pump", "owner"],
  ["site", "exchanger_cost", "owner"],
  ["site", "steam_owner"],
];

/** The keys that usually follow a trend, as [key, label]. Any other can be given under All inputs. */
function trendable(session) {
  const rows = (...path) => [session.value(path)].flat().filter(row => isMapping(row) && row.name);
  const burns = plant => ["boiler", "chp"].includes(plant.type);
  const size = stream => (stream.cp === undefined ? "duty" : "cp");
  const ifGiven = (key, option) => (session.value(["site", key]) === undefined ? [] : [option]);
  return [
    ["town.demand", "Heat load"],
    ["co2_price", "CO₂ price"],
    ["electricity.price", "Electricity price"],
    ["electricity.fee", "Electricity fee"],
    ...rows("town", "plants")
      .filter(burns)
      .map(plant => [`town.plants.${plant.name}.fuel_price`, `Fuel price of ${plant.name}`]),
    ...rows("site", "streams").map(stream => [`site.streams.${stream.name}.${size(stream)}`, `Heat of ${stream.name}`]),
    ...ifGiven("ready_heat", ["site.ready_heat", "Heat on offer"]),
    ...ifGiven("plant", ["site.fuel_price", "Fuel price of the site"]),
  ];
}

/** A row for each trend: a yearly rate, or factors by year. */
export function trends(context, path, spec, line) {
  const {session} = context;
  const given = session.value(path) ?? {};
  const labels = new Map(trendable(session));
  const row = key => {
    const at = [...path, key];
    const label = labels.get(key) ?? key;
    const remove = button("Remove", () => session.change({path: at}), "link");
    if (isMapping(given[key])) {
      const factors = {label, shape: {entry: spec.shape.entry.entry}, bare: true, headings: ["Year", "Factor"]};
      return line(context, at, {label, shape: {}}, context.field(context, at, factors), remove);
    }
    const first = session.value(["first_year"]) ?? new Date().getFullYear() + 1;
    const byYear = () =>
      session.change({path: ["first_year"], value: first}, {path: at, value: {[first]: 1, [Number(first) + 10]: 1}});
    const rate = {label, shape: {forms: ["number"], numeric: true}, keepsKey: true};
    const tools = [h("span.or", "a year"), button("By year instead", byYear, "link"), remove];
    return line(context, at, rate, control(session, at, rate), ...tools);
  };
  const unused = [...labels].filter(([key]) => !(key in given));
  const add = key => {
    session.focus = [...path, key];
    session.change({path: [...path, key], value: "0 %"});
  };
  const adder = select([["", "Add a trend…"], ...unused], "", add, {"aria-label": "Add a trend"});
  return [Object.keys(given).map(row), h("div.under-grid", adder)];
}

/** The site, the town, each third party that owns a part of the link, and any other that has terms at `path`. */
function partiesOf(session, path) {
  const given = session.value(path) ?? {};
  const ownNames = ["site", "town"].map(party => session.value([party, "name"]));
  const owners = OWNERS.map(key => session.value(key)).filter(owner => owner && !ownNames.includes(owner));
  const stated = Object.keys(given).filter(key => key !== "third_owners" && isMapping(given[key]));
  return [...new Set(["site", "town", ...owners, ...stated, ...Object.keys(given.third_owners ?? {})])];
}

/** Inflation, and a card for each party's financing. The cards follow the owners' names as these are typed. */
export function parties(context, path, spec) {
  const {session} = context;
  const own = session.form.models[spec.shape.models[0]].fields;
  const {shape} = own.find(inner => inner.key === "site");
  const card = party => {
    const listed = [...path, "third_owners", party];
    const at = session.value(listed) ? listed : [...path, party];
    const role = ROLES.get(party);
    const key = `card ${at}`;
    const open = session.memory.get(key) ?? (party === "site" || session.value(at) !== undefined);
    const element = h(
      "details.card",
      {open, "data-holds": JSON.stringify(at), ontoggle: () => session.memory.set(key, element.open)},
      h("summary", h("b", (role && session.value([party, "name"])) || party), h("i.chip", role ?? "third owner")),
      context.fieldsOf(context, at, shape, {without: role ? ["fee"] : []}),
      h("div.problems"),
    );
    return element;
  };
  const cards = h("div");
  const draw = () => {
    const everyone = partiesOf(session, path);
    if (cards.dataset.parties !== String(everyone)) fill(cards, everyone.map(card));
    cards.dataset.parties = everyone;
  };
  draw();
  (context.previews ??= []).push(draw);
  const general = own.filter(inner => !inner.shape.models && !inner.shape.entry);
  return [general.map(inner => context.field(context, [...path, inner.key], inner)), cards];
}
