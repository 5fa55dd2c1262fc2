// The start page: the questions, the folder's cases and the bundled ones.

import {askName, button, fill, h, moment} from "./dom.js";
import {go, link, place} from "./place.js";
import {address, call} from "./server.js";

export function brand() {
  return h(
    "a.brand",
    {href: "#", title: "All studies"},
    h("img", {src: address("static/logo.svg"), alt: ""}),
    "Heatloom",
  );
}

/** `done` is what was last done to a study: its `text`, and how to `undo` it. */
export async function showHome(app, done) {
  const act = async action => showHome(app, await action());
  const scrolled = app.querySelector(".home")?.scrollTop;
  const home = await call("home");
  if (place().case) return;
  document.title = "Heatloom";
  fill(
    app,
    h("header", brand(), h("span.folder", {title: home.folder}, `Folder: ${home.folder}`)),
    h(
      "main.home",
      h(
        "div",
        h("h1", "What do you want to find out?"),
        h(
          "div.questions",
          home.questions.map(question =>
            h(
              "button.question",
              {onclick: () => start({question: question.id}, question.name)},
              h("img", {src: address(`static/${question.picture}.svg`), alt: ""}),
              h("b", question.title),
              h("span", question.text),
            ),
          ),
        ),
        (home.cases.length > 0 || done) && [
          h("h2", "Your studies"),
          done &&
            h(
              "div.banner.calm",
              {role: "status"},
              h("span", done.text),
              button("Undo", () => act(done.undo)),
            ),
          home.cases.length > 0 &&
            h(
              "div.list.studies",
              home.cases.map(own => study(own, home.kinds, act)),
            ),
        ],
        home.deleted.length > 0 && deletedStudies(home.deleted, act),
        h("h2", "Or start from an example"),
        h(
          "div.list.examples",
          home.examples.map(example =>
            h(
              "button",
              {onclick: () => start({example: example.name}, example.name)},
              h("b", example.name),
              h("span", home.kinds[example.kind]),
              h("span", example.summary),
            ),
          ),
        ),
      ),
    ),
  );
  app.querySelector(".home").scrollTop = scrolled;
  app.querySelector(".banner button")?.focus();
}

function study(own, kinds, act) {
  const undoing = (name, parameters) => async () => void (await call(name, parameters));
  const rename = async () => {
    const name = await askName("Rename the study", own.title);
    if (!name) return;
    const renamed = await call("rename_study", {case: own.case, name});
    return {text: `“${own.title}” is now “${name}”.`, undo: undoing("rename_study", {...renamed, name: own.title})};
  };
  const copy = async () => {
    const name = await askName("Name the copy", `${own.title} copy`, "Copy");
    if (!name) return;
    const made = await call("copy_study", {case: own.case, name});
    return {text: `“${own.title}” was copied as “${name}”, without its runs.`, undo: undoing("delete_study", made)};
  };
  const remove = async () => {
    const {deleted, leaves} = await call("delete_study", {case: own.case});
    const needed = leaves.length ? ` It is still needed by ${leaves.map(title => `“${title}”`).join(" and ")}.` : "";
    return {text: `“${own.title}” was deleted, with its runs.${needed}`, undo: undoing("restore_study", {deleted})};
  };
  const tool = ([text, action]) => button(text, () => act(action), "link", {title: `${text} ${own.title}`});
  return h(
    "div",
    h(
      "a",
      {href: link({case: own.case})},
      h("b", own.title),
      h("span", kinds[own.kind]),
      h("span", own.case, own.unsaved && h("i.chip", "unsaved edits")),
      h("span.end", moment(own.changed)),
    ),
    Object.entries({Rename: rename, Copy: copy, Delete: remove}).map(tool),
  );
}

function deletedStudies(studies, act) {
  const row = ({deleted, title, when}) => {
    const restore = () => act(async () => void (await call("restore_study", {deleted})));
    return h("p", `${title}, ${moment(when)} `, button("Restore", restore, "link", {"aria-label": `Restore ${title}`}));
  };
  return h("details.more", h("summary", `Deleted studies (${studies.length})`), studies.map(row));
}

async function start(from, suggestion) {
  const name = await askName("Name your study", suggestion, "Start");
  if (name) go(await call("create", {name, ...from}));
}
