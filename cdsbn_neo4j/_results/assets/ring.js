// The page of rings: the chosen ring's case and its members.

function showRing(data, rank, found) {
  const ring = data.groups[rank];
  const view = viewOf(data, ring);
  const drawing = drawingOf(rank);
  const ranked = (side) =>
    [...ring.ranks[side].keys()].sort((a, b) => ring.ranks[side][a] - ring.ranks[side][b]);
  const standing = (side, at) => (side === "user" && ring.known[at] ? el("b.verdict", ring.known[at]) : null);
  const panels = memberPanels(view, drawing.querySelectorAll("figure"), found, {
    ranked,
    detail: (side, at) => [standing(side, at), spellDetail(ring.spells?.[side][at])],
    columns: { user: { Score: (at) => ring.scores[at] } },
  });
  const reason = drawing.querySelector(".reason");
  reason.after(copyButtons(rankedIds(view, ranked), ring.id, [["reason", ring.reason]]));
  drawing.querySelector(".case").append(keywordChips(ring));
  return [drawing, panels];
}

startPage((data) => ({
  noun: "ring",
  plural: "rings",
  figure: (ring) => ring.bits,
  show: (rank, found) => showRing(data, rank, found),
  hint: "It does not hold every ring: “cdsbn rings --user” looks at them all.",
}));
