// Talking to the server. Every address is relative to this script's, which holds the token.

import {clickEnded, h} from "./dom.js";

export function address(path, query = []) {
  const url = new URL(`../${path}`, import.meta.url);
  url.search = new URLSearchParams(query);
  return url.href;
}

/** An error that is worded for the user. */
export class Told extends Error {}

export function call(name, parameters = {}, keepalive = false) {
  return post(address(`api/${name}`), JSON.stringify(parameters), keepalive);
}

export function upload(caseName, name, content) {
  return post(address("upload", {case: caseName, name}), content);
}

async function post(url, body, keepalive) {
  let answer;
  try {
    answer = await (await fetch(url, {method: "POST", body, keepalive})).json();
  } catch {
    if (body instanceof Blob) throw new Told("The file could not be read. Close it in other programs, and try again.");
    setTimeout(showClosed, 300); // leaving the page breaks off its requests too
    return new Promise(() => {});
  }
  await clickEnded(); // an answer redraws the page, and a click on a control that is replaced under it is lost
  if (answer?.error) throw new Told(answer.error);
  return answer;
}

function showClosed() {
  if (document.querySelector("dialog.closed")) return;
  const box = h(
    "dialog.closed",
    {oncancel: event => event.preventDefault()},
    h("h2", "The workbench is closed"),
    h(
      "p",
      "Your edits and finished runs are kept in its folder. Start ",
      h("code", "heatloom serve"),
      " again, and go on in the window that it opens.",
    ),
  );
  document.body.append(box);
  box.showModal();
}
