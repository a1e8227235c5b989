// A group as one change of its track logged it.

/** The members of one side after a step: all who joined up to it, and did not leave. */
function membersAfter(track, last, side) {
  const members = new Set();
  for (const step of track.steps.slice(0, track.steps.indexOf(last) + 1)) {
    step.joined[side].forEach((member) => members.add(member));
    step.left[side].forEach((member) => members.delete(member));
  }
  return [...members];
}

function showChange(data, track, step, found) {
  const members = Object.fromEntries(SIDES.map((side) => [side, membersAfter(track, step, side)]));
  const idOf = { user: (user) => data.users[user], item: (item) => data.items[item].id };
  const nameOf = { user: idOf.user, item: (item) => data.items[item].title || idOf.item(item) };
  const panel = (side) => {
    const isFound = (member) => found?.[side].has(member) ?? false;
    const cells = (member) => [
      [
        own(nameOf[side](member), isFound(member) ? ".chip.found" : ""),
        side === "item" ? itemDetail(data.items[member]) : null,
      ],
    ];
    const listed = members[side].toSorted((a, b) => isFound(b) - isFound(a));
    return el(
      `section.${side}s`,
      el("div.heading", el("h3", NOUNS[side])),
      table([NOUNS[side].slice(0, -1)], listed, cells),
    );
  };
  const when = `${step.time ? `${timeOf(step)} UTC, ` : ""}event ${number(step.event)}`;
  const figures = { Users: step.users, Items: step.items, ...(step.bits && { Bits: Math.round(step.bits) }) };
  const ids = Object.fromEntries(SIDES.map((side) => [side, members[side].map(idOf[side])]));
  return [
    headingWithFigures(["Track ", own(track.id)], [`${KINDS[step.kind]} at ${when}`, step.id], figures),
    el(
      "div.case",
      step.reason ? el("p.reason", step.reason.replace(CONTROLS, spelled)) : null,
      copyButtons(ids, step.id, step.reason ? [["reason", step.reason]] : []),
    ),
    el("div.panels", SIDES.map(panel)),
  ];
}

const timeOf = (step) => step.time.slice(0, 19).replace("T", " ");
