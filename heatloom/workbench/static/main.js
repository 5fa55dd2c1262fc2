// Shows the start page or a case, as the address says.

import {CaseView} from "./case.js";
import {toast} from "./dom.js";
import {droppedFile, placeDropped} from "./files.js";
import {showHome} from "./home.js";
import {go, place} from "./place.js";
import {Told} from "./server.js";
import {Session} from "./session.js";

const app = document.getElementById("app");
let view = null;

async function show() {
  const name = place().case;
  if (view?.session.name !== name) {
    view?.close();
    view = null;
  }
  if (!name) return showHome(app);
  if (!view) {
    document.body.classList.add("busy");
    const session = await Session.open(name)
      .catch(error => {
        go({});
        throw error;
      })
      .finally(() => document.body.classList.remove("busy"));
    if (place().case !== name || view) return;
    view = new CaseView(app, session);
  }
  await view.session.settled();
  view?.show();
}

addEventListener("hashchange", show);
addEventListener("unhandledrejection", event => {
  if (!(event.reason instanceof Told)) return;
  event.preventDefault();
  toast(event.reason.message);
});
addEventListener("dragover", event => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", event => {
  const file = droppedFile(event);
  if (!file) return;
  event.preventDefault(); // the browser would open the file in place of the page
  placeDropped(file, Boolean(view));
});
show();
