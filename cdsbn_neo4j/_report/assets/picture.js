// Pointing and highlighting in a picture that is already drawn.
// A focus is { side: "user" or "item", at: its place in the community }, or null.

const OTHER_SIDE = { user: "item", item: "user" };

/** Bring a picture to life. Returns the function that highlights a focus in it. */
function enliven(figure, view, onFocus) {
  document.querySelector(".tip")?.remove();
  const highlight = (figure.matches(".cd-graph") ? graphHighlighter : matrixHighlighter)(
    figure,
    view,
    onFocus,
  );
  let held = null;
  for (const side of ["user", "item"]) {
    for (const label of figure.querySelectorAll(`div[data-${side}]`)) {
      const focus = { side, at: Number(label.dataset[side]) };
      label.title = view.names[side][focus.at];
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
  const plot = figure.querySelector(".cd-plot");
  const { width, height } = plot.querySelector("svg").viewBox.baseVal;
  const lines = { user: height, item: width };
  const perLine = { user: Number(figure.dataset.perRow), item: Number(figure.dataset.perColumn) };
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

  function describe(cell) {
    const members = (side, all) => all.slice(cell[side], cell[side] + perLine[side]);
    const heading = (side) => {
      const [first, ...rest] = members(side, view.names[side]);
      return el(
        "div",
        el("b", own(first)),
        rest.length ? ` and ${counted(rest.length, `more ${side}`)}` : null,
      );
    };
    const inside = ({ item }) => item >= cell.item && item < cell.item + perLine.item;
    const edges = members("user", view.edges.user).flat().filter(inside);
    const weight = number(sum(edges.map((edge) => edge.weight)));
    let facts = edges.length ? `${counted(edges.length, "edge")}, weight ${weight}` : "Not used";
    if (edges.length && perLine.user * perLine.item === 1)
      facts = `Weight ${weight}, support ${number(edges[0].support)}`;
    return [heading("user"), heading("item"), el("div", facts)];
  }

  plot.onclick = (event) => onFocus({ side: "user", at: cellAt(event).user });
  plot.onpointerleave = () => (tip.hidden = true);
  plot.onpointermove = (event) => {
    tip.replaceChildren(...describe(cellAt(event)));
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
