// Buttons that put a group's members, or a link to it, on the clipboard.

/** `ids` lists the ids of each side. `offers` are further pairs of a name and a text. */
function copyButtons(ids, groupId, offers = []) {
  const status = el("span.note");
  status.setAttribute("aria-live", "polite");
  const all = [
    ...offers,
    ...SIDES.map((side) => [counted(ids[side].length, `${side} id`), ids[side].map(asLine).join("\n")]),
    ["link", `${location.href.split("#")[0]}#${groupId}`],
  ];
  const buttons = all.map(([what, text]) =>
    button(
      "",
      () => (status.textContent = copy(text) ? `Copied ${what}.` : "The browser refused to copy."),
      `Copy ${what}`,
    ),
  );
  return el("p.copies", buttons, status);
}

/** The ids of a view's members, in the order that `ranked(side)` gives. */
function rankedIds(view, ranked) {
  return {
    user: ranked("user").map((at) => view.names.user[at]),
    item: ranked("item").map((at) => view.items[at].id),
  };
}

/** An id on a line of its own. One with a line break is quoted, or its parts would pass for other ids. */
function asLine(id) {
  return /[\n\r]/.test(id) ? JSON.stringify(id) : id;
}

/** Put a text on the clipboard. Unlike navigator.clipboard, this way is open to a page on plain HTTP. */
function copy(text) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return copied;
}
