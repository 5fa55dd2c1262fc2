// Starting a sweep from any number of the case.

import {ask, button, h, labelled, select} from "./dom.js";
import {Told} from "./server.js";
import {pathOf, unitOf} from "./shapes.js";

/** A small button follows the focus from number to number. */
export function offerSweeps(body, session, start, signal) {
  let input = null;
  const offer = button("Sweep…", () => askSweep(session, pathOf(input), start), "sweep", {
    title: "Run the case over a range of this number",
    tabIndex: -1,
    hidden: true,
  });
  offer.onmousedown = event => event.preventDefault();
  function place() {
    offer.hidden =
      !input?.isConnected ||
      input !== document.activeElement ||
      !/^-?[\d.]/.test(input.value || input.placeholder) ||
      input.value.includes(";");
    if (offer.hidden) return;
    const [own, last, page] = [input, input.closest("tr, .control").lastElementChild, input.closest(".page")].map(
      part => part.getBoundingClientRect(),
    );
    Object.assign(offer.style, {
      left: `${Math.min(last.right + 8, page.right - 70)}px`,
      top: `${own.top + own.height / 2}px`,
    });
  }
  body.addEventListener("focusin", event => {
    input = event.target.matches("input.number[data-path]") ? event.target : null;
    place();
  });
  for (const type of ["focusout", "scroll", "input"]) body.addEventListener(type, () => setTimeout(place), true);
  addEventListener("resize", place, {signal});
  document.body.append(offer);
  signal.onabort = () => offer.remove();
}

export async function askSweep(session, path, start) {
  await session.settled();
  const numbers = await session.call("numbers");
  let chosen = path ? numbers.find(number => String(number.path) === String(path)) : numbers[0];
  if (!chosen)
    throw new Told(
      "The case does not hold this number as it is written. Choose one under Results, with Sweep a number.",
    );
  const field = more => h("input", {type: "number", step: "any", required: true, ...more});
  const [low, high, count] = [field({autofocus: true}), field(), field({value: 7, min: 2, max: 1000, step: 1})];
  const now = h("p.hint");
  function choose(index) {
    chosen = numbers[index];
    [low.value, high.value] = chosen.suggested;
    now.textContent =
      `Now ${chosen.value} ${unitOf(session, chosen)}`.trim() +
      ". The case is answered at each point, and the values at which the answer changes are located.";
  }
  choose(numbers.indexOf(chosen));
  const which = select(
    numbers.map((number, index) => [index, number.label]),
    numbers.indexOf(chosen),
    choose,
  );
  const body = [
    labelled("Number", which),
    now,
    h("div.settings", labelled("From", low), labelled("To", high), labelled("Points", count)),
  ];
  if (!(await ask("Sweep a number", body, "Run the sweep"))) return;
  if (low.valueAsNumber === high.valueAsNumber) throw new Told("The two ends are the same. Give a range.");
  await start(`${chosen.key}=${low.value}:${high.value}:${count.value}`, `Sweep: ${chosen.label}`);
}
