// Sorting, filtering and unfolding. The page can be read without any of them.
const withoutCommas = (text) => text.replace(/(?<=\d),(?=\d{3})/g, "");

function sortBy(header) {
  const ascending = header.getAttribute("aria-sort") !== "ascending";
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const value = (row) => parseFloat(row.cells[header.cellIndex].dataset.v);
  const order = (rowA, rowB) => {
    const [a, b] = [value(rowA), value(rowB)];
    if (isNaN(a) || isNaN(b)) return isNaN(a) - isNaN(b); // a gap goes last
    return ascending ? a - b : b - a;
  };
  body.append(...[...body.rows].sort(order));
}

for (const header of document.querySelectorAll("th[data-sortable]")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  header.addEventListener("click", () => sortBy(header));
}

// A number must match the whole value of a cell. Any other word must start a word or a name.
function matches(row, word) {
  const texts = [...row.cells].map((cell) => {
    const own = [...cell.childNodes].filter((node) => node.nodeName !== "SMALL");
    return withoutCommas(own.map((node) => node.textContent).join("")).toLowerCase().trim();
  });
  if (/^[\d.]+$/.test(word)) return texts.includes(word);
  return texts.some((text) => [...text.split(" "), ...text.split(/\W+/)].some((part) => part.startsWith(word)));
}

for (const part of document.querySelectorAll(".table.long")) {
  const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows" });
  const note = Object.assign(document.createElement("span"), { className: "quiet filtered" });
  filter.setAttribute("aria-label", `Filter the rows of ${part.dataset.name}`);
  filter.setAttribute("autocomplete", "off");
  note.setAttribute("role", "status");
  filter.addEventListener("input", () => {
    const words = withoutCommas(filter.value).toLowerCase().split(/[\s,]+/).filter(Boolean);
    // Keep the table's height, so that the page does not scroll as rows disappear.
    const box = part.querySelector(".scroll");
    box.style.minHeight = words.length ? box.style.minHeight || `${box.offsetHeight}px` : "";
    const rows = [...part.querySelector("tbody").rows];
    for (const row of rows) row.hidden = !words.every((word) => matches(row, word));
    const shown = rows.filter((row) => !row.hidden).length;
    const count = shown ? `${shown} of ${rows.length} rows match` : "No row matches";
    note.textContent = words.length ? `${count} “${filter.value}”.` : "";
  });
  part.querySelector(".caption").append(filter, note);
}

const overflowing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    target.parentNode.classList.toggle("overflows", target.scrollWidth > target.clientWidth + 1);
  }
});
for (const part of document.querySelectorAll(".scroll")) overflowing.observe(part);

// Open the folds around a link's target, and return the target if any was closed. The browser does
// the scrolling, so that Back returns to where the reader was.
function unfold(hash) {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  let wasClosed = false;
  for (let part = target?.closest("details"); part; part = part.parentNode.closest("details")) {
    wasClosed ||= !part.open;
    part.open = true;
  }
  // A fold's heading is above its id, and may take several lines. Leave room to show it.
  if (target?.matches(".folded")) target.style.scrollMarginTop = `${target.previousElementSibling.offsetHeight}px`;
  return wasClosed && target;
}
addEventListener("click", ({ target }) => unfold(target.closest('a[href^="#"]')?.hash ?? ""));
addEventListener("hashchange", () => unfold(location.hash)?.scrollIntoView?.());
unfold(location.hash)?.scrollIntoView?.();

for (const button of document.querySelectorAll("#print-all")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const closed = [...document.querySelectorAll("details:not([open])")];
    for (const part of closed) part.open = true;
    document.body.classList.add("whole");
    addEventListener("afterprint", () => {
      for (const part of closed) part.open = false;
      document.body.classList.remove("whole");
    }, { once: true });
    print();
  });
}
