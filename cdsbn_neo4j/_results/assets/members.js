// The users and items of a community or a ring, in two tables that work together with its pictures.

const NOUNS = { user: "Users", item: "Items" };
const NAME_BESIDE = 32; // With longer names than this, the tables stand one above the other.

/** A group's names, edges and totals, by side and place. A ring may come with totals in place of edges. */
function viewOf(data, group) {
  const items = group.items.map((item) => data.items[item]);
  const supported = "butterflies" in group;
  const edges = group.rows && { user: group.users.map(() => []), item: items.map(() => []) };
  group.rows?.forEach((row, user) => {
    for (let at = 0; at < row.length; at += supported ? 3 : 2) {
      const edge = { user, item: row[at], weight: row[at + 1], support: supported ? row[at + 2] : null };
      edges.user[user].push(edge);
      edges.item[edge.item].push(edge);
    }
  });
  const totalsOf = (side) => edges[side].map((own) => [own.length, sum(own.map((edge) => edge.weight))]);
  const totals = group.totals ?? { user: totalsOf("user"), item: totalsOf("item") };
  const names = {
    user: group.users.map((user) => data.users[user]),
    item: items.map((item) => item.title || item.id),
  };
  return { items, edges, supported, totals, names, numbers: { user: group.users, item: group.items } };
}

/** What Python drew of the group of a rank. */
function drawingOf(rank) {
  return document.querySelector("#drawings").children[rank].content.cloneNode(true);
}

/**
 * The table of users and that of items. Members that the search `found` come first.
 *
 * `kind` holds what communities and rings do differently: `ranked(side)` gives places in the order to list
 * them, `detail(side, at)` a line to put under a name, and `columns` any more columns, by side and heading.
 */
function memberPanels(view, figures, found, kind) {
  const panels = { user: el("section.users"), item: el("section.items") };
  const isFound = (side, at) => found?.[side].has(view.numbers[side][at]) ?? false;
  const highlight = enliven(figures, view, (next) => setFocus(next, SIDES));
  let focus = null;
  const isFocus = (side, at) => focus?.side === side && focus.at === at;
  const isNarrowed = (side) => Boolean(view.edges) && focus?.side === OTHER_SIDE[side];

  function setFocus(next, sidesToDraw) {
    focus = next && isFocus(next.side, next.at) ? null : next;
    highlight(focus);
    for (const side of sidesToDraw)
      panels[side].replaceChildren(...(isNarrowed(side) ? neighbours : everyone)(side));
  }

  function nameCell(side, at) {
    const name = own(view.names[side][at], isFound(side, at) ? ".chip.found" : "");
    const cell = button(
      "",
      choose,
      name,
      side === "item" ? itemDetail(view.items[at]) : null,
      kind.detail(side, at),
    );
    if (isFocus(side, at)) cell.setAttribute("aria-current", "true");
    function choose() {
      const narrowed = isNarrowed(side);
      setFocus({ side, at }, narrowed ? SIDES : [OTHER_SIDE[side]]);
      if (narrowed) panels[side].querySelector("[aria-current]").focus();
      else markCurrent(panels[side], focus && cell);
    }
    return cell;
  }

  function everyone(side) {
    const priority = (at) => (isFocus(side, at) ? 2 : Number(isFound(side, at)));
    const places = kind.ranked(side).sort((a, b) => priority(b) - priority(a));
    const more = kind.columns?.[side] ?? {};
    const cells = (at) => [
      nameCell(side, at),
      ...Object.values(more).map((cell) => cell(at)),
      ...view.totals[side][at].map(number),
    ];
    const note = view.edges ? `Choose one to see its ${OTHER_SIDE[side]}s` : "Too many edges to list";
    return [
      el("div.heading", el("h3", NOUNS[side]), el("p.note", note)),
      table(
        [NOUNS[side].slice(0, -1), ...Object.keys(more), NOUNS[OTHER_SIDE[side]], "Weight"],
        places,
        cells,
      ),
    ];
  }

  function neighbours(side) {
    const edges = [...view.edges[focus.side][focus.at]].sort((a, b) => b.weight - a.weight);
    const title = el("h3.line", `${counted(edges.length, side)} of `, own(view.names[focus.side][focus.at]));
    const showAll = () => {
      setFocus(null, SIDES);
      panels[side].querySelector("td > button").focus();
    };
    const measures = view.supported ? ["Weight", "Support"] : ["Weight"];
    const cells = (edge) => [
      nameCell(side, edge[side]),
      ...measures.map((name) => number(edge[name.toLowerCase()])),
    ];
    return [
      el("div.heading", title, button(".link", showAll, "Show all")),
      table([NOUNS[side].slice(0, -1), ...measures], edges, cells),
    ];
  }

  const matches = SIDES.flatMap((side) =>
    [...view.names[side].keys()].filter((at) => isFound(side, at)).map((at) => ({ side, at })),
  );
  setFocus(matches.length === 1 ? matches[0] : null, SIDES);
  const long = SIDES.some((side) => view.names[side].some((name) => name.length > NAME_BESIDE));
  return el(long ? "div.panels.stacked" : "div.panels", panels.user, panels.item);
}

function keywordChips(group) {
  const chip =
    (classes) =>
    ([keyword, items]) =>
      el(`span.chip${classes}`, own(keyword), el("small", `×${number(items)}`));
  const chips = [...group.matched.map(chip(".matched")), ...group.others.map(chip(""))];
  return el("p.chips", chips.length ? el("span.note", "Keywords") : null, chips);
}

/** An item's id, if it goes by its title, and its keywords. */
function itemDetail(item) {
  const id = item.title && item.title !== item.id ? [own(item.id)] : [];
  const parts = [
    ...id,
    ...item.matched.map((keyword) => el("b", el("bdi", keyword))),
    ...item.others.map((keyword) => el("bdi", keyword)),
    ...(item.more ? [`${number(item.more)} more`] : []),
  ];
  return el(
    "small",
    parts.flatMap((part, at) => (at ? [" · ", part] : [part])),
  );
}
