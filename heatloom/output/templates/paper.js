// Before printing: fit page one to its sheet, and write each section's page into the contents.
// Browsers do not tell where pages break. So the print style is switched on for a moment, and the sheets are laid out
// as columns of the same size, which break by the same rules.
const MILLIMETRE = 96 / 25.4;
const SHEET = {height: 264 * MILLIMETRE, pitch: 200 * MILLIMETRE - 2}; // the body has 1 px of padding each side
const TYPE_SIZES = [10.5, 10, 9.5, 9, 8.5, 8];
const header = document.querySelector("header");
const contents = document.querySelector("nav");
const belowContents = contents.nextElementSibling;

function withPrintStyle(work) {
  const rules = [...document.styleSheets[0].cssRules].filter(rule => rule.media);
  const media = rules.map(rule => rule.media.mediaText);
  const scrolled = scrollY;
  for (const rule of rules) rule.media.mediaText = rule.media.mediaText === "print" ? "all" : "not all";
  document.body.style.width = "180mm";
  try {
    work();
  } finally {
    document.body.style.width = "";
    rules.forEach((rule, index) => { rule.media.mediaText = media[index]; });
    scrollTo(0, scrolled);
  }
}

// Takes the largest type in which page one fits. The cover shrinks with the type.
function shrinkToFit() {
  const cover = header.querySelector(".cover svg");
  for (const size of TYPE_SIZES) {
    header.style.fontSize = `${size}pt`;
    if (cover) cover.style.zoom = size / TYPE_SIZES[0];
    if (header.getBoundingClientRect().height < SHEET.height - 8) return true;
  }
  return false;
}

function fitPageOne() {
  if (shrinkToFit()) return;
  header.after(contents);
  shrinkToFit();
}

function numberContents() {
  const links = [...contents.querySelectorAll("a")];
  for (const link of links) link.dataset.page = "0";
  fitPageOne();
  document.body.classList.add("sheets");
  const left = document.body.getBoundingClientRect().left;
  const pages = links.map(link => {
    const heading = document.querySelector(`${link.getAttribute("href")} h2`);
    return 1 + Math.floor((heading.getClientRects()[0].left - left + 20) / SHEET.pitch);
  });
  document.body.classList.remove("sheets");
  links.forEach((link, index) => { link.dataset.page = pages[index]; });
}

addEventListener("beforeprint", () => withPrintStyle(numberContents));
addEventListener("afterprint", () => {
  header.style.fontSize = "";
  header.querySelector(".cover svg")?.style.removeProperty("zoom");
  belowContents.before(contents);
});
