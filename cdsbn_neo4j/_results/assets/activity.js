// Times in words, and pointing in the picture of a ring's events.

const UNITS = { d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000, ms: 1 };

/** A time in milliseconds as UTC, to the second or, if `fine`, in full. */
function instant(time, fine = false) {
  return new Date(time)
    .toISOString()
    .replace("T", " ")
    .slice(0, fine ? -1 : -5);
}

function duration(length) {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => length >= 2 * size || size === 1);
  return `${number(Math.round(length / size))} ${unit}`;
}

/** When a member's events began, and for how long they went on. */
function spellDetail(spell) {
  if (!spell) return null;
  const [first, length] = spell;
  return el("small.spell", length ? `${instant(first)} ` + `+ ${duration(length)}`.replaceAll(" ", "\u00a0") : instant(first));
}

function activityHighlighter(figure, view, onFocus) {
  const [left, right] = [Number(figure.dataset.left), Number(figure.dataset.right)];
  const band = rowsHighlighter(figure, onFocus, (cell, across) => [
    lineHeading(view, "user", cell.user, Number(figure.dataset.perRow)),
    el("div", `About ${instant(left + across * (right - left), right - left < UNITS.min)} UTC`),
  ]);
  return (focus) => {
    band(focus?.side === "user" ? focus : null);
    const lit =
      focus?.side === "item" &&
      (figure.querySelector(`[data-hue-of="${focus.at}"]`) ?? figure.querySelector("path.cd-hue0"));
    for (const path of figure.querySelectorAll("path[class^=cd-hue]"))
      path.classList.toggle("dim", Boolean(lit) && path !== lit);
  };
}
