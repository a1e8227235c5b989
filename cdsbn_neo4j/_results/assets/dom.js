// Small builders that the other scripts share. All the scripts are joined into one module.

const PAGE_SIZE = 100;

/** An element, named like "p.note". Strings among its children become text, never markup. */
function el(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  node.append(...children.flat(2).filter((child) => child !== null));
  return node;
}

const [SHORT_NAME, LONGEST_NAME] = [8, 160];
const CONTROLS = /[\x00-\x1f\x7f-\x9f\u200b\u2028-\u202e\u2066-\u2069]/g;

/** Users' text, which reorders nothing around it and loses its middle if it must. See names.py. */
function own(text, classes = "") {
  const letters = [...text];
  const kept = [...letters];
  if (kept.length > LONGEST_NAME) kept.splice(LONGEST_NAME / 2 - 1, kept.length - LONGEST_NAME + 1, "…");
  const shown = [...kept.join("").replace(CONTROLS, spelled)];
  if (shown.length === letters.length && shown.length <= SHORT_NAME) return el(`bdi${classes}`, text);
  const half = Math.floor(shown.length / 2);
  const word = shown.slice(half, half + SHORT_NAME / 2).findIndex((letter) => /[\p{L}\p{N}]/u.test(letter));
  const cut = half + Math.max(word, 0);
  const name = Object.assign(el(`bdi.cd-name${classes}`, el("span", text)), { title: text });
  Object.assign(name.dataset, { head: shown.slice(0, cut).join(""), tail: shown.slice(cut).join("") });
  return name;
}

/** A control character as Python writes it. */
function spelled(control) {
  const code = control.charCodeAt(0).toString(16).padStart(2, "0");
  return { "\t": "\\t", "\n": "\\n", "\r": "\\r" }[control] ?? `\\${code.length > 2 ? "u" : "x"}${code}`;
}

function button(classes, onclick, ...children) {
  return Object.assign(el(`button${classes}`, ...children), { type: "button", onclick });
}

function placed(node, style) {
  Object.assign(node.style, style);
  return node;
}

const numberFormat = new Intl.NumberFormat("en-US");
const number = (value) => numberFormat.format(value);
const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
const percent = (share) => `${100 * share}%`;
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Mark one of a list's buttons as the chosen one, or none. */
function markCurrent(list, chosen) {
  for (const other of list.querySelectorAll("[aria-current]")) other.removeAttribute("aria-current");
  chosen?.setAttribute("aria-current", "true");
}

/** Make a list's buttons one tab stop, within which the arrow keys move. Call again when they change. */
function oneTabStop(list) {
  const buttons = [...list.querySelectorAll("button:not(.more)")];
  const stopAt = (stop) => buttons.forEach((each) => (each.tabIndex = each === stop ? 0 : -1));
  stopAt(list.querySelector("[aria-current]") ?? buttons[0]);
  list.onkeydown = (event) => {
    const at = buttons.indexOf(event.target);
    const next = buttons[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key]];
    if (at < 0 || !next) return;
    event.preventDefault();
    stopAt(next);
    next.focus();
  };
}

/** Add entries to a list a page at a time. Returns the button that adds the next page. */
function paged(list, entries, draw) {
  let shown = 0;
  const more = button(".more.link", () => addPage()[0].querySelector("button")?.focus());
  more.showAll = () => addPage(entries.length);
  function addPage(size = PAGE_SIZE) {
    const added = entries.slice(shown, (shown += size)).map(draw);
    for (const row of added) list.append(row);
    more.hidden = shown >= entries.length;
    more.textContent = more.hidden ? "" : `Show more (${number(entries.length - shown)} left)`;
    oneTabStop(list);
    return added;
  }
  addPage();
  return more;
}

/** Add all pages to the lists inside an element, as paper has no buttons. */
function showEveryPage(pane) {
  for (const more of pane.querySelectorAll(".more")) more.showAll();
}

/** A scrolling table. A click anywhere in a row presses the button that its first cell may hold. */
function table(headings, entries, cellsOf) {
  const body = el("tbody");
  const more = paged(body, entries, (entry) =>
    el(
      "tr",
      cellsOf(entry).map((cell) => el("td", cell)),
    ),
  );
  pressRows(body);
  return el(
    "div.scroll",
    el(
      "table",
      el(
        "thead",
        el(
          "tr",
          headings.map((text) => el("th", text)),
        ),
      ),
      body,
    ),
    more,
  );
}

function pressRows(body) {
  body.onclick = ({ target }) => {
    if (!target.closest("button")) target.closest("tr")?.querySelector("td > button")?.click();
  };
}

/** A heading with notes beneath it, and figures by their names beside it. */
function headingWithFigures(title, notes, figures) {
  const figure = ([name, value]) => el("div", el("dt", name), el("dd", number(value)));
  return el(
    "div.heading",
    el("div", el("h2", title), ...notes.map((note) => el("p.note.line", note))),
    el("dl.figures", Object.entries(figures).map(figure)),
  );
}

function bringIntoView(pane) {
  const { top } = pane.getBoundingClientRect();
  if (top < 0 || top > 0.7 * innerHeight) pane.scrollIntoView();
}
