// Building the page. Text only ever enters it as text nodes, so a user's names cannot become markup.

/** h("button.primary", {onclick}, "Run"). The properties may be left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  fill(element, children);
  for (const [key, value] of Object.entries(properties)) {
    if (value === undefined || value === null) continue;
    if (key.includes("-") || key === "role") element.setAttribute(key, value);
    else element[key] = value;
  }
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(child => child || child === 0));
  return element;
}

const LONGEST_CLICK = 1500; // ms
let click = Promise.resolve();

addEventListener("pointerdown", noteClick, {capture: true});

/** A slider is dragged, and a list of options opens, without a click. */
function noteClick({target}) {
  if (target.closest("input[type=range], select")) return;
  const listeners = new AbortController();
  click = new Promise(resolve => {
    const end = () => setTimeout(resolve); // after the click's own handlers
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, {signal: listeners.signal});
    setTimeout(resolve, LONGEST_CLICK);
  }).then(() => listeners.abort());
}

/** Resolves at once, unless the mouse button is down. */
export function clickEnded() {
  return click;
}

export function button(text, onclick, style = "", properties = {}) {
  return h(style ? `button.${style}` : "button", {type: "button", onclick, ...properties}, text);
}

/** `options` are [value, text], or [value, text, group]. */
export function select(options, value, onchange, properties = {}) {
  const element = h("select", properties);
  for (const [key, text, group] of options) {
    if (group && element.lastChild?.label !== group) element.append(h("optgroup", {label: group}));
    (group ? element.lastChild : element).append(h("option", {value: key}, text));
  }
  element.value = value;
  element.onchange = () => onchange(element.value, element);
  return element;
}

/** A drawing from the server, which has escaped all its text. */
export function picture(svg) {
  return new DOMParser().parseFromString(svg, "text/html").querySelector("svg");
}

export function labelled(text, control, hint) {
  return h("label.stacked", h("span", text), control, hint && h("small", hint));
}

export function toast(message) {
  const note = h(
    "div.toast",
    h("span", sentence(message)),
    button("×", () => note.remove(), "icon", {title: "Close"}),
  );
  document.getElementById("toasts").append(note);
  setTimeout(() => note.remove(), 12000);
}

/** Resolves to whether the user chose `action`. */
export function ask(title, body, action = "OK") {
  const box = h("dialog", h("h2", title));
  const form = h(
    "form",
    body,
    h("div.actions", action !== "Close" && button("Cancel", () => box.close()), h("button.primary", action)),
  );
  form.onsubmit = event => {
    event.preventDefault();
    box.close("yes");
  };
  box.append(form);
  document.body.append(box);
  box.showModal();
  box.querySelector("[autofocus]")?.select();
  return new Promise(resolve => {
    box.onclose = () => {
      box.remove();
      resolve(box.returnValue === "yes");
    };
  });
}

export async function askName(title, value = "", action = "OK") {
  const input = h("input", {value, required: true, autofocus: true, maxLength: 100});
  return (await ask(title, labelled("Name", input), action)) ? input.value.trim() : "";
}

export function sentence(text) {
  return /^[a-z]+[ .,]/.test(text) && !/^[^\n]*\.\w+[,:]/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

export function rounded(value, digits = 3) {
  return value.toLocaleString("en-US", {maximumSignificantDigits: digits});
}

export function counted(count, noun) {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

export function moment(seconds) {
  return new Date(seconds * 1000).toLocaleString("en-GB", {
    day: "numeric",
    month: "short",
    hour: "2-digit",
    minute: "2-digit",
  });
}

export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
