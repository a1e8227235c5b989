// The sortable list of communities or rings, and which of them is chosen.

/**
 * `sortKeys(group)` gives a value for each column after the rank, and `show(rank, found)` draws the chosen group.
 * Returns `reveal(rank)` and `filter(found)`, which keeps the groups with one of those members or ids, and gives
 * their ranks. A group that is `muted` is folded away, unless a search finds it.
 */
function setUpList(groups, sortKeys, show, opening = 0) {
  const section = document.querySelector("#list");
  const detail = document.querySelector("#chosen");
  const body = section.querySelector("tbody");
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  const entries = groups.map((group, rank) => {
    const row = body.rows[rank];
    const opener = button("", () => reveal(rank), ...row.cells[1].childNodes);
    row.cells[1].append(opener);
    return { group, rank, row, opener, keys: [rank, ...sortKeys(group)] };
  });
  const headings = [...section.querySelectorAll("th")].slice(0, entries[0].keys.length);
  const muted = groups.filter((group) => group.muted).length;
  let [chosen, found, folded] = [0, null, true];

  function choose(rank) {
    chosen = rank;
    show(rank, found);
    markCurrent(section, entries[rank].opener);
    oneTabStop(body);
  }

  function reveal(rank) {
    choose(rank);
    entries[rank].row.scrollIntoView({ block: "nearest" });
    bringIntoView(detail);
    history.replaceState(null, "", `#${groups[rank].id}`);
  }

  function draw() {
    const holds = (group, side) => group[`${side}s`].some((member) => found[side].has(member));
    const isFound = (group) =>
      found.id.has(group.id) || found.id.has(group.track) || SIDES.some((side) => holds(group, side));
    const kept = entries.filter(({ group }) => (found ? isFound(group) : !(folded && group.muted)));
    const column = headings.findIndex((heading) => heading.hasAttribute("aria-sort"));
    const sign = headings[column].getAttribute("aria-sort") === "ascending" ? 1 : -1;
    const compare = (a, b) => (typeof a === "string" ? byText(a, b) : a - b);
    kept.sort((a, b) => sign * compare(a.keys[column], b.keys[column]));
    body.replaceChildren(...kept.map(({ row }) => row));
    oneTabStop(body);
    return kept;
  }

  function sortBy(column) {
    const [first, second] = column < 2 ? ["ascending", "descending"] : ["descending", "ascending"];
    const direction = headings[column].getAttribute("aria-sort") === first ? second : first;
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[column].setAttribute("aria-sort", direction);
    draw();
  }

  function filter(members) {
    found = members;
    const kept = draw();
    section.querySelector(".nothing").hidden = kept.length > 0 || !found;
    detail.hidden = kept.length === 0;
    if (kept.length) choose(kept.some(({ rank }) => rank === chosen) ? chosen : kept[0].rank);
    return kept.map(({ rank }) => rank);
  }

  headings.forEach((heading, column) =>
    heading.append(button("", () => sortBy(column), ...heading.childNodes)),
  );
  if (muted) {
    const words = () => `${folded ? "Show" : "Hide"} ${counted(muted, "muted ring")}`;
    const fold = button(
      "",
      () => ((folded = !folded), fold.replaceChildren(words()), filter(found)),
      words(),
    );
    section.append(el("p.copies", fold));
  }
  pressRows(body);
  sortBy(0);
  choose(opening);
  detail.hidden = Boolean(groups[opening].muted);
  return { filter, reveal };
}
