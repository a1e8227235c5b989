// The chosen community: its picture, users, items, keywords and strongest pairs.

const NOUNS = { user: "Users", item: "Items" };

/** A community's names and edges, by side and place. */
function viewOf(data, community) {
  const items = community.items.map((item) => data.items[item]);
  const edges = { user: community.users.map(() => []), item: items.map(() => []) };
  community.rows.forEach((row, user) => {
    for (let at = 0; at < row.length; at += 3) {
      const edge = { user, item: row[at], weight: row[at + 1], support: row[at + 2] };
      edges.user[user].push(edge);
      edges.item[edge.item].push(edge);
    }
  });
  const names = {
    user: community.users.map((user) => data.users[user]),
    item: items.map((item) => item.title || item.id),
  };
  return { items, edges, names };
}

/** Show the community of a rank, counted from 0. Users in the set `found` come first. */
function showCommunity(data, rank, found) {
  const community = data.communities[rank];
  const view = viewOf(data, community);
  const figure = document.querySelector("#pictures").children[rank].content.firstElementChild.cloneNode(true);
  const panels = { user: el("section.users"), item: el("section.items") };
  const isFound = (at) => found?.has(community.users[at]) ?? false;
  const highlight = enliven(figure, view, (next) => setFocus(next, ["user", "item"]));
  let focus = null;

  function setFocus(next, sidesToDraw) {
    focus = next && focus?.side === next.side && focus.at === next.at ? null : next;
    highlight(focus);
    sidesToDraw.forEach(drawPanel);
  }

  function nameCell(side, at) {
    const detail = side === "item" ? itemDetail(view.items[at]) : at === 0 ? el("small", "center") : null;
    const name = own(view.names[side][at], side === "user" && isFound(at) ? ".chip.found" : "");
    const cell = button("", choose, name, detail);
    if (focus?.side === side && focus.at === at) cell.setAttribute("aria-current", "true");
    function choose() {
      const narrowed = focus?.side === OTHER_SIDE[side];
      setFocus({ side, at }, narrowed ? ["user", "item"] : [OTHER_SIDE[side]]);
      if (narrowed) panels[side].querySelector("[aria-current]").focus();
      else markCurrent(panels[side], focus && cell);
    }
    return cell;
  }

  function drawPanel(side) {
    panels[side].replaceChildren(...(focus?.side === OTHER_SIDE[side] ? neighbours(side) : everyone(side)));
  }

  function everyone(side) {
    const edges = view.edges[side];
    function priority(at) {
      if (focus?.at === at) return 3;
      if (side === "item") return 0;
      return isFound(at) ? 2 : Number(at === 0);
    }
    const places = [...edges.keys()].sort(
      (a, b) => priority(b) - priority(a) || edges[b].length - edges[a].length,
    );
    const cells = (at) => [
      nameCell(side, at),
      number(edges[at].length),
      number(sum(edges[at].map((edge) => edge.weight))),
    ];
    return [
      el("div.heading", el("h3", NOUNS[side]), el("p.note", `Choose one to see its ${OTHER_SIDE[side]}s`)),
      table([NOUNS[side].slice(0, -1), NOUNS[OTHER_SIDE[side]], "Weight"], places, cells),
    ];
  }

  function neighbours(side) {
    const edges = [...view.edges[focus.side][focus.at]].sort((a, b) => b.weight - a.weight);
    const title = el("h3", `${counted(edges.length, side)} of `, own(view.names[focus.side][focus.at]));
    const showAll = () => {
      setFocus(null, ["user", "item"]);
      panels[side].querySelector("td > button").focus();
    };
    const cells = (edge) => [nameCell(side, edge[side]), number(edge.weight), number(edge.support)];
    return [
      el("div.heading", title, button(".link", showAll, "Show all")),
      table([NOUNS[side].slice(0, -1), "Weight", "Support"], edges, cells),
    ];
  }

  const matches = [...community.users.keys()].filter(isFound);
  setFocus(matches.length === 1 ? { side: "user", at: matches[0] } : null, ["user", "item"]);
  document
    .querySelector("#community")
    .replaceChildren(
      communityHeading(community, view, rank),
      keywordChips(community),
      figure,
      el("div.panels", panels.user, panels.item, pairsPanel(data, community)),
    );
}

function communityHeading(community, view, rank) {
  const figures = {
    Users: community.users.length,
    Items: community.items.length,
    Edges: sum(view.edges.user.map((edges) => edges.length)),
    Butterflies: BigInt(community.butterflies),
  };
  const track = community.track === null ? [] : [" · track ", own(community.track)];
  return el(
    "div.heading",
    el(
      "div",
      el("h2", `Community ${rank + 1}`),
      el("p.note", "Center ", own(view.names.user[0]), track, ` · ${community.id}`),
    ),
    el(
      "dl.figures",
      Object.entries(figures).map(([name, value]) => el("div", el("dt", name), el("dd", number(value)))),
    ),
  );
}

function keywordChips(community) {
  const chip =
    (classes) =>
    ([keyword, items]) =>
      el(`span.chip${classes}`, own(keyword), el("small", `×${number(items)}`));
  return el(
    "p.chips",
    el("span.note", "Keywords"),
    community.matched.map(chip(".matched")),
    community.others.map(chip("")),
  );
}

function itemDetail(item) {
  const parts = [
    ...(item.title && item.title !== item.id ? [own(item.id)] : []),
    ...item.matched.map((keyword) => el("b", own(keyword))),
    ...item.others.map((keyword) => own(keyword)),
    ...(item.more ? [`${number(item.more)} more`] : []),
  ];
  return el(
    "small",
    parts.flatMap((part, at) => (at ? [" · ", part] : [part])),
  );
}

function pairsPanel(data, community) {
  if (!community.pairs.length) return null;
  const cells = ([[first, second], shared, score]) => [
    el("span.pair", own(data.users[first]), "&", own(data.users[second])),
    number(shared),
    number(BigInt(score)),
  ];
  const pairs = table(["Users", "Shared items", "Score"], community.pairs, cells);
  return el("section.pairs", el("div.heading", el("h3", "Strongest pairs")), pairs);
}
