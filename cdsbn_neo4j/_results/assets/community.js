// The chosen community: its picture, users, items, keywords and strongest pairs.

/** What is shown of the community of a rank, counted from 0. */
function showCommunity(data, rank, found) {
  const community = data.groups[rank];
  const view = viewOf(data, community);
  const drawing = drawingOf(rank);
  const isCenter = (side, at) => side === "user" && at === 0;
  const ranked = (side) =>
    [...view.edges[side].keys()].sort(
      (a, b) =>
        isCenter(side, b) - isCenter(side, a) || view.edges[side][b].length - view.edges[side][a].length,
    );
  const panels = memberPanels(view, drawing.querySelectorAll("figure"), found, {
    ranked,
    detail: (side, at) => (isCenter(side, at) ? el("small", "center") : null),
  });
  if (community.pairs.length) panels.append(pairsPanel(data, community));
  const copies = copyButtons(rankedIds(view, ranked), community.id);
  return [communityHeading(community, view, rank), copies, keywordChips(community), drawing, panels];
}

function communityHeading(community, view, rank) {
  const figures = {
    Users: community.users.length,
    Items: community.items.length,
    Edges: sum(view.edges.user.map((edges) => edges.length)),
    Butterflies: BigInt(community.butterflies),
  };
  const track = community.track === null ? [] : ["Track ", own(community.track), " · "];
  const notes = [
    ["Center ", own(view.names.user[0])],
    [...track, community.id],
  ];
  return headingWithFigures(`Community ${rank + 1}`, notes, figures);
}

function pairsPanel(data, community) {
  const cells = ([[first, second], shared, score]) => [
    el("span.pair", own(data.users[first]), "&", own(data.users[second])),
    number(shared),
    number(BigInt(score)),
  ];
  const pairs = table(["Users", "Shared items", "Score"], community.pairs, cells);
  return el("section.pairs", el("div.heading", el("h3", "Strongest pairs")), pairs);
}

startPage((data) => ({
  noun: "community",
  plural: "communities",
  figure: (community) => Number(community.butterflies),
  show: (rank, found) => showCommunity(data, rank, found),
  hint: "It does not hold every answer: “cdsbn explain” looks at them all.",
}));
