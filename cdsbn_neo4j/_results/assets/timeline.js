// A watch's tracks over time, and the history of the chosen one.

const NAMES_A_STEP = 8;
const KINDS = { appeared: "Appeared", changed: "Changed", vanished: "Vanished", present: "Already there" };

/**
 * `held` has the `groups` that the page draws, and their `noun`. With none, the latest track is opened.
 * Returns `filter(found, isListed)`, which keeps the tracks that ever had one of those members or ids. Unless
 * the list of groups shows one of them, a single such track is shown at its change.
 */
function setUpTimeline(data, held, actions) {
  const section = document.querySelector("#timeline");
  const { now, overloads } = data.timeline;
  const tracks = data.timeline.tracks.map((track) => summarise(held.groups, track));
  tracks.sort((a, b) => b.live - a.live || a.rank - b.rank || b.steps.at(-1).event - a.steps.at(-1).event);
  const axis = axisOver([...tracks.flatMap((track) => track.steps), ...overloads, now]);
  const largest = tracks.reduce((most, track) => Math.max(most, track.peak), 1);
  let [chosen, found] = [held.groups.length ? null : (tracks[0] ?? null), null];

  const stretch = (name, from, to) =>
    placed(el(name), { left: percent(axis.place(from)), width: percent(axis.place(to) - axis.place(from)) });

  function lane(track) {
    const ticks = axis.ticks.map((tick) => placed(el("i.tick"), { left: percent(tick.place) }));
    const outages = overloads.map((step, at) =>
      step.kind === "overloaded" ? stretch("i.overload", step, overloads[at + 1] ?? now) : null,
    );
    const spells = track.steps.map((step, at) => {
      if (step.kind === "vanished") return null;
      const height = `${4 + 18 * (step.users / largest)}px`;
      return placed(stretch("i.spell", step, track.steps[at + 1] ?? now), { height });
    });
    return el("span.lane", ticks, outages, spells);
  }

  function row(track) {
    const state = el("span.state", track.live ? "active, " : "gone, peak ");
    const size = counted(track.live ? track.steps.at(-1).users : track.peak, "user");
    const choose = () => {
      showTrack(track === chosen ? null : track, true);
      markCurrent(section.querySelector(".tracks"), chosen && opener);
    };
    const opener = button(
      track.live ? ".track.live" : ".track",
      choose,
      own(track.id),
      lane(track),
      el("span.note", state, size),
    );
    if (track === chosen) opener.setAttribute("aria-current", "true");
    return el("div", opener);
  }

  const isHit = (step) =>
    found.id.has(step.id) || SIDES.some((side) => step.joined[side].some((one) => found[side].has(one)));

  function showTrack(track, withChange) {
    chosen = track;
    const history = section.querySelector("#history");
    const pick = (step) => {
      actions.display(showChange(data, track, step, found));
      markCurrent(history, history.querySelectorAll(".change")[track.steps.indexOf(step)]);
    };
    history.hidden = !track;
    history.replaceChildren(...(track ? trackHistory(data, held, track, found, { ...actions, pick }) : []));
    if (!track || !withChange) return;
    pick(
      (found && track.steps.find(isHit)) ??
        track.steps.findLast((step) => step.kind !== "vanished") ??
        track.steps[0],
    );
  }

  function filter(members, isListed) {
    found = members;
    const kept = tracks.filter((track) => !found || found.id.has(track.id) || track.steps.some(isHit));
    showTrack(kept.includes(chosen) ? chosen : found && kept.length === 1 ? kept[0] : null, !isListed);
    const list = el("div");
    const nothing = el(
      "p.nothing",
      tracks.length ? "No track has had such a member." : `No ${held.noun} has appeared yet.`,
    );
    section.querySelector(".tracks").replaceChildren(list, kept.length ? paged(list, kept, row) : nothing);
    return kept.length;
  }

  if (tracks.length) {
    const notes = [
      `${counted(tracks.length, "track")}, ${number(tracks.filter((track) => track.live).length)} active.`,
    ];
    notes.push("A thicker bar has more users.");
    if (overloads.some((step) => step.kind === "overloaded")) notes.push("Orange marks overload.");
    drawAxis(section.querySelector(".axis"), axis);
    section.querySelector(".heading .note").append(notes.join(" "));
  }
  section.querySelector(".axis").hidden = !tracks.length;
  section.hidden = false;
  filter(null, held.groups.length > 0);
  return { filter };
}

/** A track with its most users, whether it is active, and its group's rank: past the last if it has none. */
function summarise(groups, track) {
  const listed = groups.findIndex((group) => group.track === track.id);
  const rank = listed < 0 ? groups.length : listed;
  const peak = track.steps.reduce((most, step) => Math.max(most, step.users), 0);
  return { ...track, rank, peak, live: track.steps.at(-1).kind !== "vanished" };
}

function trackHistory(data, held, track, found, actions) {
  const { rank } = track;
  const open = held.groups[rank]
    ? button(".link", () => actions.reveal(rank), `Open ${held.noun} ${rank + 1}`)
    : null;
  const cut =
    track.steps[0].kind === "appeared" ? null : el("p.note", "Its earlier changes are no longer kept.");
  const cells = (step) => [
    button(
      ".change",
      () => (actions.pick(step), bringIntoView(document.querySelector("#chosen"))),
      step.time && timeOf(step),
      el(step.time ? "small" : "span", `event ${number(step.event)}`),
    ),
    KINDS[step.kind],
    number(step.users),
    number(step.items),
    [
      userChips(data, step === track.steps[0] ? "Members" : "Joined", step.joined.user, found, actions),
      userChips(data, "Left", step.left.user, found, actions),
      step.joined.user.length + step.left.user.length ? null : el("span.note", "The same users"),
    ],
  ];
  return [
    el("div.heading", el("h3", "Track ", own(track.id)), cut, open),
    table(
      [track.steps[0].time ? "When (UTC)" : "When", "Change", "Users", "Items", "Who"],
      track.steps,
      cells,
    ),
  ];
}

/** A few users by name, those searched for first, and a button that names some more. */
function userChips(data, label, users, found, actions) {
  if (!users.length) return null;
  const isFound = (user) => found?.user.has(user) ?? false;
  const waiting = [...users].sort((a, b) => isFound(b) - isFound(a));
  const chip = (user) =>
    button(isFound(user) ? ".chip.found" : ".chip", () => actions.find(user), own(data.users[user]));
  const more = button(".link", () => name(PAGE_SIZE)[0].focus());
  const chips = el("div.chips", el("span.note", label), more);
  function name(count) {
    const added = waiting.splice(0, count).map(chip);
    more.before(...added);
    more.textContent = `and ${number(waiting.length)} more`;
    if (!waiting.length) more.remove();
    if (chips.isConnected) oneTabStop(chips.closest("tbody"));
    return added;
  }
  name(NAMES_A_STEP);
  return chips;
}
