// Getting a table into the folder: dropped, chosen, pasted from Excel, or there already.

import {ask, button, fill, h, labelled, select, toast} from "./dom.js";
import {Told, upload} from "./server.js";

/** Excel's clipboard as rows of cells. */
export function pastedCells(event) {
  const lines = event.clipboardData
    .getData("text/plain")
    .replace(/[\r\n]+$/, "")
    .split(/\r\n?|\n/);
  return lines.map(line => line.split("\t"));
}

async function keep(session, name, content, use) {
  if (content.size > session.largest_upload) {
    throw new Told(
      `${name} is over the limit of ${session.largest_upload / 1e6} MB. Keep only the data that the case needs.`,
    );
  }
  document.body.classList.add("busy");
  const {file, tables} = await upload(session.name, name, content).finally(() =>
    document.body.classList.remove("busy"),
  );
  session.tables = tables;
  await use(file);
}

function keepText(session, path, text, use) {
  return keep(session, `pasted ${path.at(-1)}.tsv`, new Blob([text]), use);
}

export function usePasted(session, path, event, use) {
  event.preventDefault();
  return keepText(session, path, event.clipboardData.getData("text/plain"), use);
}

/** What each element that takes a file is called, and what it does with one. */
const targets = new WeakMap();

/** A file that is dropped beside its field goes to the page's only such field, or to the one that the user chooses. */
export async function placeDropped(file, isInStudy) {
  const found = [...document.querySelectorAll(".takes-files")]
    .filter(element => !element.closest(":disabled"))
    .map(element => targets.get(element));
  if (!isInStudy) throw new Told(`Start or open a study first, and then drop ${file.name} on the step that needs it.`);
  if (!found.length) throw new Told(`Nothing on this page takes a file. Drop ${file.name} on the step that needs it.`);
  const choice = select(
    found.map(({label}, index) => [index, label]),
    0,
    () => {},
  );
  if (found.length > 1 && !(await ask(`What does ${file.name} hold?`, labelled("Use it for", choice), "Use it")))
    return;
  await found[choice.value].take(file);
}

export function acceptDrops(element, session, label, use) {
  const take = file => keep(session, file.name, file, use);
  targets.set(element, {label, take});
  element.classList.add("takes-files");
  element.ondragover = event => {
    event.preventDefault();
    event.stopPropagation();
    element.classList.add("dropping");
  };
  element.ondragleave = () => element.classList.remove("dropping");
  element.ondrop = event => {
    event.preventDefault();
    event.stopPropagation(); // a series within a table takes its own file
    element.classList.remove("dropping");
    const file = droppedFile(event);
    if (file) take(file);
  };
  return element;
}

export function droppedFile(event) {
  const [file, ...others] = event.dataTransfer.files;
  if (others.length) toast(`Only ${file.name} was taken. Drop one file at a time.`);
  return file;
}

/** `use` gets the file's name, as the case must write it. */
export function fileButtons(session, path, use) {
  const picker = h("input", {
    type: "file",
    hidden: true,
    accept: session.data_suffixes.join(","),
    onchange: () => keep(session, picker.files[0].name, picker.files[0], use).finally(() => (picker.value = "")),
  });
  const paste = async () => {
    const area = h("textarea.pasted", {required: true, autofocus: true, wrap: "off", spellcheck: false});
    const body = labelled("Copy the cells in Excel with their headings, and press Ctrl+V here", area);
    if (await ask("Paste from Excel", body, "Use these cells")) await keepText(session, path, area.value, use);
  };
  return [
    picker,
    button("Choose a file", () => picker.click()),
    button("Paste from Excel", paste),
    session.tables.length > 0 &&
      select([["", "From this folder…"], ...session.tables.map(name => [name, name])], "", use, {
        "aria-label": "From this folder",
        className: "short",
      }),
  ];
}

export function fileBar(session, path, {large, use}) {
  return h(
    large ? "div.drop.large" : "div.drop",
    {tabIndex: -1, onpaste: event => usePasted(session, path, event, use)},
    h("span", "Drop a CSV or Excel file here"),
    h("div.actions", fileButtons(session, path, use)),
  );
}

/**
 * A panel that `draw` fills with the server's answer, now and after each check.
 * Meanwhile the last answer stays in view, and is locked if it was for other settings.
 */
export function preview(context, name, path, draw) {
  const {session} = context;
  const value = session.value(path);
  const settings = JSON.stringify(value);
  const key = `${name} ${path} ${typeof value === "string" ? value : value?.file}`;
  const last = session.memory.get(key);
  const panel = h("fieldset.preview", {disabled: last?.settings !== settings}, h("p.hint", h("i.spinner"), " Reading"));
  let shown = last?.answer;
  let latest;
  if (shown) fill(panel, draw(JSON.parse(shown)));
  (context.previews ??= []).push(async () => {
    const mine = (latest = session.call(name, {path}));
    const answer = JSON.stringify(await mine);
    if (mine !== latest) return;
    panel.disabled = false;
    session.memory.set(key, {answer, settings});
    if (answer !== shown) fill(panel, draw(JSON.parse((shown = answer))));
  });
  return panel;
}
