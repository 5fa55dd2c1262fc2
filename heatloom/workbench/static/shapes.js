// What a field accepts, as the server's forms.py describes it, and its value as text.

export const isMapping = value => typeof value === "object" && value !== null && !Array.isArray(value);
export const startsWith = (path, start) => start.every((step, index) => path[index] === step);
export const pathOf = element => JSON.parse(element.dataset.path);

/** Whether one line of text or one choice can hold any value of it. */
export function isPlain(shape) {
  return !shape.series && !shape.models && !shape.entry && !shape.item?.models;
}

/** Of several models, the one whose `type` the value names, or else the first that has the keys which it needs. */
export function modelFor(session, shape, value) {
  const models = shape.models.map(name => session.form.models[name]);
  const isNamed = ({tag}) => tag?.values.includes(value?.[tag.key]);
  const isComplete = ({fields}) => fields.every(spec => !spec.required || value?.[spec.key] !== undefined);
  return models.find(isNamed) ?? models.find(isComplete) ?? models[0];
}

/** What the rows of a table can be, if they say so under `type`. */
export function typesOf(models) {
  return models.flatMap(model => model.fields.find(spec => spec.key === "type")?.shape.choices ?? []);
}

export function specAt(session, path) {
  let spec = {shape: {models: [session.form.root]}};
  path.forEach((step, depth) => {
    spec = modelFor(session, spec.shape, session.value(path.slice(0, depth))).fields.find(other => other.key === step);
  });
  return spec;
}

/** A field as the guide's step words it. */
export function worded({session, wording}, path, spec) {
  const key = path.filter(step => typeof step !== "number").join(".");
  return {...spec, ...wording[key], ...wording[`${key} ${session.value([...path.slice(0, -1), "type"])}`]};
}

export function unitOf(session, shape) {
  const kelvin = String(session.value(["temperature_unit"])).toUpperCase() === "K";
  return (shape.unit ?? "")
    .replace("temperature", kelvin ? "K" : "°C")
    .replace("money", session.value(["currency"]) ?? "EUR")
    .replace(/m2\b/, "m²")
    .replace(/m3\b/, "m³");
}

export function asText(value, shape = {}) {
  if (value === undefined || value === null) return "";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "object") return String(value);
  const simple = Array.isArray(value) && value.every(item => typeof item !== "object" && !String(item).includes(";"));
  return simple && value.length > (shape.forms?.length ? 1 : 0) ? value.join("; ") : inBrackets(value);
}

function inBrackets(value) {
  if (Array.isArray(value)) return `[${value.map(inBrackets).join(", ")}]`;
  if (isMapping(value))
    return `{${Object.entries(value)
      .map(([key, part]) => `${inBrackets(key)}: ${inBrackets(part)}`)
      .join(", ")}}`;
  const plain = typeof value === "string" && /^(?!(true|false|null|[\d.]+)$)\w[\w .%/-]*$/i.test(value);
  return plain ? value : JSON.stringify(value);
}

export function choiceLabel(choice) {
  return String(choice).replaceAll("_", " ").replace(/^chp$/, "CHP").replace(/^C$/, "°C");
}
