// The search for a user, an item, or the id of a group or a track.

const SUGGESTIONS = 8;

/**
 * Returns `find(text)` and `clear()`.
 *
 * `filter(found)` narrows the page to sets of users, items and ids, or to all for null, and says in words where
 * they are.
 */
function setUpSearch(data, kind, filter) {
  const box = document.querySelector("#search");
  const input = box.querySelector("input");
  const fold = (text) => text.normalize("NFKC").toLowerCase();
  const entry = (side, key, id, title) => {
    const names = title && title !== id ? [title, id] : [id];
    return { side, key, names, folded: names.map(fold) };
  };
  const tracks = data.timeline?.tracks ?? [];
  const groupIds = new Set([...kind.groups, ...tracks.flatMap((track) => track.steps)].map(({ id }) => id));
  const entries = [
    ...data.users.map((id, at) => entry("user", at, id)),
    ...data.items.map(({ id, title }, at) => entry("item", at, id, title)),
    ...[...groupIds].filter(Boolean).map((id) => entry(kind.noun, id, id)),
    ...tracks.map(({ id }) => entry("track", id, id)),
  ];

  /** An id matches only in full, and a title also by its words. Whatever else holds the text is near. */
  function search() {
    const typed = input.value.trim();
    const text = fold(typed);
    if (!text) return show(null, []);
    const holding = entries.filter(({ folded }) => folded.some((name) => name.includes(text)));
    holding.sort((a, b) => a.names[0].length - b.names[0].length);
    const isGroup = ({ side }) => !SIDES.includes(side);
    const isTitled = ({ folded }) => folded.length > 1 && /\p{L}/u.test(text) && folded[0].includes(text);
    const exact = holding.filter(({ names }) => names.includes(typed) || names.includes(input.value));
    const matches = new Set(exact.length ? exact : holding.filter(isTitled));
    const near = holding.filter(
      (one) => !matches.has(one) && (!isGroup(one) || one.folded[0].startsWith(text)),
    );
    show([...matches], near);
  }

  function show(matches, near) {
    const keys = (wanted) =>
      new Set(matches.filter(({ side }) => wanted.includes(side)).map(({ key }) => key));
    const where = filter(
      matches && { user: keys(["user"]), item: keys(["item"]), id: keys([kind.noun, "track"]) },
    );
    box.querySelector("[role=status]").replaceChildren(...(matches ? outcome(matches, where) : []));
    const chip = (one) => button(".chip", () => pick(one), own(one.names[0]), el("small", one.side));
    const offer = (label, offered) =>
      offered.length ? [el("span.note", label), ...offered.slice(0, SUGGESTIONS).map(chip)] : [];
    box
      .querySelector(".chips")
      .replaceChildren(...offer("Go to", matches?.length > 1 ? matches : []), ...offer("Near ids", near));
  }

  function outcome(matches, where) {
    if (matches.length === 1) {
      const [{ side, names }] = matches;
      return [el("b", own(names[0])), ` is ${side === kind.noun ? "the id of" : "in"} ${where}.`];
    }
    const counts = ["user", "item", kind.noun, "track"]
      .map((side) => [matches.filter((one) => one.side === side).length, side])
      .filter(([count]) => count)
      .map(([count, side]) => counted(count, side));
    if (matches.length) return [`${counts.join(" and ")} match, in ${where}.`];
    const scope = data.partial ? ` on this page. ${kind.hint}` : ".";
    return [el("b", own(input.value.trim())), ` is in no ${kind.noun}${scope}`];
  }

  function pick(one) {
    input.value = one.names[0];
    show([one], []);
    input.focus();
  }

  function find(text) {
    input.value = text;
    search();
  }

  input.oninput = search;
  input.onkeydown = (event) => {
    if (event.key === "Escape") find("");
  };
  document.onkeydown = (event) => {
    if (event.key !== "/" || event.target === input || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.select();
  };
  box.hidden = data.users.length === 0;
  return { find, findUser: (user) => pick(entries[user]), clear: () => find("") };
}
