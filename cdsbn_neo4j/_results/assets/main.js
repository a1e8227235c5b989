// Wires the list, the timeline and the search together, for rings and communities alike.

/**
 * `kindOf(data)` gives what the two pages do differently: the groups' `noun` and `plural`, the
 * `figure(group)` of the list's last column, `show(rank, found)`, which draws a group, and the search's `hint`.
 */
function startPage(kindOf) {
  const data = JSON.parse(document.querySelector("#data").textContent);
  const kind = { groups: data.groups, ...kindOf(data) };
  const actions = {
    find: (user) => search.findUser(user),
    reveal(rank) {
      search.clear();
      list.reveal(rank);
    },
    display(parts) {
      for (const pane of document.querySelectorAll("#list, #history")) markCurrent(pane, null);
      const pane = document.querySelector("#chosen");
      pane.replaceChildren(...parts);
      pane.hidden = false;
    },
  };
  const sortKeys = (group) => {
    const top = data.items[group.top];
    return [top.title || top.id, group.users.length, group.items.length, kind.figure(group)];
  };
  const show = (rank, found) => actions.display(kind.show(rank, found));
  const list = kind.groups.length ? setUpList(kind.groups, sortKeys, show, data.opening) : null;
  const timeline = data.timeline && setUpTimeline(data, kind, actions);

  function filter(found) {
    const ranks = list ? list.filter(found) : [];
    if (!timeline) return places(kind, ranks);
    const tracks = counted(timeline.filter(found, ranks.length > 0), "track");
    return ranks.length ? `${places(kind, ranks)} and ${tracks}` : tracks;
  }

  const search = setUpSearch(data, kind, filter);

  function followLink() {
    const id = location.hash.slice(1);
    const rank = kind.groups.findIndex((group) => group.id === id);
    if (rank >= 0) actions.reveal(rank);
    else if (id) search.find(id);
  }

  addEventListener("hashchange", followLink);
  addEventListener("beforeprint", () => showEveryPage(document.querySelector("#chosen")));
  if (data.sought) search.find(data.sought);
  followLink();
}

/** Where the groups of some ranks are, in words. */
function places({ noun, plural }, ranks) {
  if (ranks.length > 5) return `${number(ranks.length)} ${plural}`;
  const numbers = ranks.toSorted((a, b) => a - b).map((rank) => String(rank + 1));
  return `${ranks.length === 1 ? noun : plural} ${new Intl.ListFormat("en").format(numbers)}`;
}
