// The timeline's axis: event time in UTC where every step has one, else the count of events.

const MOST_TICKS = 7;
const DAY = 86_400_000;
const TIME_STEPS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200,
].map((seconds) => 1000 * seconds);

/** An axis over some steps, the last of which is the present. `place` and the ticks run from 0 to 1. */
function axisOver(steps) {
  const times = steps.map((step) => Date.parse(step.time));
  const timed = !times.some(Number.isNaN) && times.some((time) => times.at(-1) - time >= 2000);
  const value = (step) => (timed ? Date.parse(step.time) : step.event);
  const end = value(steps.at(-1));
  const start = steps.reduce((least, step) => Math.min(least, value(step)), end - 1);
  const place = (at) => (at - start) / (end - start);

  const least = (end - start) / MOST_TICKS;
  const gap = timed
    ? (TIME_STEPS.find((step) => step >= least) ?? DAY * roundUp(least / DAY))
    : roundUp(least);
  const ticks = [];
  for (let at = Math.ceil(start / gap) * gap; at <= end; at += gap) {
    ticks.push({ place: place(at), label: timed ? timeLabel(at, gap) : number(at) });
  }
  return { name: timed ? "UTC" : "Event", ticks, place: (step) => place(value(step)) };
}

/** Write an axis's labels, and at each width hide those that would collide. */
function drawAxis(row, axis) {
  const name = el("span", axis.name);
  const labels = axis.ticks.map((tick) => placed(el("span", tick.label), { left: percent(tick.place) }));
  row.append(el("div", name), el("div.lane", labels));
  new ResizeObserver(() => {
    let taken = name.getBoundingClientRect().right;
    for (const label of labels) {
      const { left, right } = label.getBoundingClientRect();
      const fits = left > taken + 8;
      label.style.visibility = fits ? "" : "hidden";
      if (fits) taken = right;
    }
  }).observe(row);
}

/** The first of 1, 2, 5, 10, 20, 50 and so on that reaches a value. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return [1, 2, 5, 10].map((digit) => digit * power).find((round) => round >= value);
}

function timeLabel(time, gap) {
  const [date, clock] = new Date(time).toISOString().split("T");
  return gap >= DAY || time % DAY === 0 ? date : clock.slice(0, gap < 60_000 ? 8 : 5);
}
