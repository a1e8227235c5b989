// Pointing and highlighting in a picture that is already drawn.
// A focus is { side: "user" or "item", at: its place in the community or ring }, or null.

const SIDES = ["user", "item"];
const OTHER_SIDE = { user: "item", item: "user" };

/** Bring a group's pictures to life. Returns the function that highlights a focus in them. */
function enliven(figures, view, onFocus) {
  for (const tip of document.querySelectorAll(".tip")) tip.remove();
  const highlighters = [...figures].map((figure) => {
    if (figure.matches(".cd-graph")) return graphHighlighter(figure, view);
    if (figure.matches(".cd-matrix")) return matrixHighlighter(figure, view, onFocus);
    return activityHighlighter(figure, view, onFocus);
  });
  const highlight = (focus) => highlighters.forEach((each) => each(focus));
  let held = null;
  for (const side of SIDES) {
    for (const label of [...figures].flatMap((figure) => [...figure.querySelectorAll(`div[data-${side}]`)])) {
      const focus = { side, at: Number(label.dataset[side]) };
      label.querySelector("bdi").title = view.names[side][focus.at];
      label.onclick = () => onFocus(focus);
      label.onpointerenter = () => highlight(focus);
      label.onpointerleave = () => highlight(held);
    }
  }
  return (focus) => highlight((held = focus));
}

function graphHighlighter(figure, view) {
  return (focus) => {
    const edges = focus ? view.edges[focus.side][focus.at] : [];
    for (const mark of figure.querySelectorAll("[data-user], [data-item]")) {
      const sides = Object.keys(mark.dataset);
      const lit = edges.some((edge) => sides.every((side) => edge[side] === Number(mark.dataset[side])));
      mark.classList.toggle("lit", lit);
      mark.classList.toggle("dim", focus !== null && !lit);
    }
  };
}

function matrixHighlighter(figure, view, onFocus) {
  const perLine = linesOf(figure);
  return rowsHighlighter(figure, onFocus, (cell) => {
    const headings = SIDES.map((side) => lineHeading(view, side, cell[side], perLine[side]));
    if (!view.edges) return headings;
    const inside = ({ item }) => item >= cell.item && item < cell.item + perLine.item;
    const edges = view.edges.user
      .slice(cell.user, cell.user + perLine.user)
      .flat()
      .filter(inside);
    const weight = number(sum(edges.map((edge) => edge.weight)));
    let facts = edges.length ? `${counted(edges.length, "edge")}, weight ${weight}` : "Not used";
    if (edges.length && perLine.user * perLine.item === 1)
      facts = `Weight ${weight}${view.supported ? `, support ${number(edges[0].support)}` : ""}`;
    return [...headings, el("div", facts)];
  });
}

/** How many members share a line of a picture, by side. */
function linesOf(figure) {
  return { user: Number(figure.dataset.perRow), item: Number(figure.dataset.perColumn ?? 1) };
}

/** Names the members of the line that starts at a place. */
function lineHeading(view, side, at, perLine) {
  const [first, ...rest] = view.names[side].slice(at, at + perLine);
  return el(
    "div.line",
    el("b", own(first)),
    rest.length ? ` and ${counted(rest.length, `more ${side}`)}` : null,
  );
}

/** For a picture with a row a user. `describe(cell, across)` gives the tip; `across` runs from 0 to 1. */
function rowsHighlighter(figure, onFocus, describe) {
  const plot = figure.querySelector(".cd-plot");
  const { width, height } = plot.querySelector("svg").viewBox.baseVal;
  const lines = { user: height, item: width };
  const perLine = linesOf(figure);
  const [band, tip] = [el("div.band"), el("div.tip")];
  band.hidden = tip.hidden = true;
  plot.append(band);
  document.body.append(tip);

  /** The places of the first user and the first item in the cell under the pointer. */
  function cellAt(event) {
    const box = plot.getBoundingClientRect();
    const first = (side, share) =>
      perLine[side] * Math.max(0, Math.min(lines[side] - 1, Math.floor(share * lines[side])));
    return {
      user: first("user", (event.clientY - box.top) / box.height),
      item: first("item", (event.clientX - box.left) / box.width),
    };
  }

  plot.onclick = (event) => onFocus({ side: "user", at: cellAt(event).user });
  plot.onpointerleave = () => (tip.hidden = true);
  plot.onpointermove = (event) => {
    const box = plot.getBoundingClientRect();
    tip.replaceChildren(...describe(cellAt(event), (event.clientX - box.left) / box.width));
    tip.hidden = false;
    const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 8);
    placed(tip, { left: `${left}px`, top: `${Math.max(8, event.clientY - tip.offsetHeight - 12)}px` });
  };

  return (focus) => {
    band.hidden = !focus;
    if (!focus) return;
    const line = Math.floor(focus.at / perLine[focus.side]);
    const [before, after] = [line, lines[focus.side] - line - 1].map((count) =>
      percent(count / lines[focus.side]),
    );
    band.style.inset = focus.side === "user" ? `${before} 0 ${after} 0` : `0 ${after} 0 ${before}`;
  };
}
