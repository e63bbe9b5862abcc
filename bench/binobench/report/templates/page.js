// Sorting, filtering and unfolding. The page can be read without any of them.
const withoutCommas = (text) => text.replace(/(?<=\d),(?=\d{3})/g, "");

function sortBy(header) {
  const ascending = header.getAttribute("aria-sort") !== "ascending";
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const number = (cell) => parseFloat(cell.dataset.v ?? withoutCommas(cell.textContent));
  const order = (rowA, rowB) => {
    const [a, b] = [rowA, rowB].map((row) => row.cells[header.cellIndex]);
    const [x, y] = [a, b].map(number);
    if (isNaN(x) !== isNaN(y)) return isNaN(x) ? 1 : -1;
    const difference = isNaN(x) ? a.textContent.localeCompare(b.textContent, "en", { numeric: true }) : x - y;
    return ascending ? difference : -difference;
  };
  body.append(...[...body.rows].sort(order));
}

for (const header of document.querySelectorAll("th")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  header.addEventListener("click", () => sortBy(header));
}

for (const part of document.querySelectorAll(".table.long")) {
  const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows" });
  filter.setAttribute("aria-label", `Filter the rows of ${part.dataset.name}`);
  filter.addEventListener("input", () => {
    const words = withoutCommas(filter.value).toLowerCase().split(/[\s,]+/);
    for (const row of part.querySelector("tbody").rows) {
      const text = withoutCommas([...row.cells].map((cell) => cell.textContent).join(" ")).toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  part.querySelector(".caption").append(filter);
}

const overflowing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    target.parentNode.classList.toggle("overflows", target.scrollWidth > target.clientWidth + 1);
  }
});
for (const part of document.querySelectorAll(".scroll")) overflowing.observe(part);

function unfold(hash) {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  if (!target?.closest("details")) return;
  for (let part = target.closest("details"); part; part = part.parentNode.closest("details")) part.open = true;
  target.scrollIntoView();
}
addEventListener("hashchange", () => unfold(location.hash));
// The address does not change when a link is followed a second time.
addEventListener("click", ({ target }) => unfold(target.closest('a[href^="#"]')?.hash ?? ""));
unfold(location.hash);
