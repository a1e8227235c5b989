// The search for a user, among the communities and the tracks.

const SUGGESTIONS = 8;

/** `list` and `timeline` may be null. Returns `find(user)`, which searches for one user, and `clear()`. */
function setUpSearch(data, list, timeline) {
  const box = document.querySelector("#search");
  const input = box.querySelector("input");
  const fold = (text) => text.normalize("NFKC").toLowerCase();
  const folded = data.users.map(fold);

  /** The users whose id contains the text, shortest first. An id typed in full stands for that user alone. */
  function search() {
    const text = fold(input.value.trim());
    const users = text ? [...folded.keys()].filter((user) => folded[user].includes(text)) : [];
    users.sort((a, b) => folded[a].length - folded[b].length);
    const exact = users.find((user) => data.users[user] === input.value.trim());
    if (exact === undefined) show(text ? users : null, users.length > 1 ? users : []);
    else
      show(
        [exact],
        users.filter((user) => user !== exact),
      );
  }

  function show(users, suggested) {
    const found = users && new Set(users);
    const places = [counted(list?.filter(found) ?? 0, "community", "communities")];
    if (timeline) places.push(counted(timeline.filter(found), "track"));
    box
      .querySelector("[role=status]")
      .replaceChildren(...(users ? verdict(users, places.join(" and ")) : []));
    const chips = suggested
      .slice(0, SUGGESTIONS)
      .map((user) => button(".chip", () => find(user), own(data.users[user])));
    box
      .querySelector(".chips")
      .replaceChildren(...(chips.length ? [el("span.note", "Go to"), ...chips] : []));
  }

  function verdict(users, places) {
    if (users.length === 1) return [el("b", own(data.users[users[0]])), ` is in ${places} on this page.`];
    if (users.length) return [`${number(users.length)} users match, in ${places} on this page.`];
    const hint = data.partial ? " It does not hold every answer: “cdsbn explain” looks at them all." : "";
    return [`No user on this page matches.${hint}`];
  }

  function find(user) {
    input.value = data.users[user];
    show([user], []);
    input.focus();
  }

  function clear() {
    input.value = "";
    search();
  }

  input.oninput = search;
  input.onkeydown = (event) => {
    if (event.key === "Escape") clear();
  };
  document.onkeydown = (event) => {
    if (event.key !== "/" || event.target === input || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.select();
  };
  box.hidden = data.users.length === 0;
  return { find, clear };
}
