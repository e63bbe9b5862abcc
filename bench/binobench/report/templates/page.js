// Sorting, and opening a variant's source when a link leads to it. The page works without both.
for (const header of document.querySelectorAll("th")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  header.addEventListener("click", () => {
    const ascending = header.getAttribute("aria-sort") !== "ascending";
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const body = header.closest("table").tBodies[0];
    const order = (rowA, rowB) => {
      const [a, b] = [rowA, rowB].map((row) => row.cells[header.cellIndex]);
      const [x, y] = [a.dataset.v, b.dataset.v];
      if ((x === undefined) !== (y === undefined)) return x === undefined ? 1 : -1;
      const difference =
        x === undefined ? a.textContent.localeCompare(b.textContent, "en", { numeric: true }) : x - y;
      return ascending ? difference : -difference;
    };
    body.append(...[...body.rows].sort(order));
  });
}

function openLesson() {
  for (const part of document.querySelectorAll(".lesson:target details")) part.open = true;
}
addEventListener("hashchange", openLesson);
openLesson();
