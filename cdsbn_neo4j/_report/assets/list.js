// The sortable list of communities, and which of them is chosen.

/** Returns `filter(found)`, which keeps the communities with one of those users, and `reveal(rank)`. */
function setUpList(data) {
  const section = document.querySelector("#list");
  const detail = document.querySelector("#community");
  const body = section.querySelector("tbody");
  const headings = [...section.querySelectorAll("th")];
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  const entries = data.communities.map((community, rank) => {
    const row = body.rows[rank];
    const opener = button("", () => reveal(rank), ...row.cells[1].childNodes);
    row.cells[1].append(opener);
    const keys = [
      rank,
      data.users[community.users[0]],
      community.users.length,
      community.items.length,
      Number(community.butterflies),
    ];
    return { community, rank, row, opener, keys };
  });
  let [chosen, found] = [0, null];

  function choose(rank) {
    chosen = rank;
    markCurrent(section, entries[rank].opener);
    oneTabStop(body);
    showCommunity(data, rank, found);
  }

  function reveal(rank) {
    choose(rank);
    const { top } = detail.getBoundingClientRect();
    if (top < 0 || top > 0.7 * innerHeight) detail.scrollIntoView();
  }

  function draw() {
    const kept = entries.filter(({ community }) => !found || community.users.some((user) => found.has(user)));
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

  function filter(users) {
    found = users;
    const kept = draw();
    section.querySelector(".nothing").hidden = kept.length > 0;
    detail.hidden = kept.length === 0;
    if (kept.length) choose(kept.some(({ rank }) => rank === chosen) ? chosen : kept[0].rank);
    return kept.length;
  }

  headings.forEach((heading, column) =>
    heading.append(button("", () => sortBy(column), ...heading.childNodes)),
  );
  pressRows(body);
  sortBy(0);
  choose(0);
  return { filter, reveal };
}
