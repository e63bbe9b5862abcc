// Each figure and table is made into a file from the page itself, so index.html needs no other.
const downloads = (() => {
  const PNG_WIDTH = 2000;

  // `make` gives a Blob, or a promise of one.
  function link(label, fileName, make) {
    const anchor = Object.assign(document.createElement("a"), { className: "download", href: "#top" });
    anchor.textContent = label;
    anchor.download = fileName;
    anchor.setAttribute("aria-label", `Download ${fileName}`);
    anchor.addEventListener("click", async (event) => {
      event.preventDefault();
      const href = URL.createObjectURL(await make());
      Object.assign(document.createElement("a"), { href, download: fileName }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    });
    return anchor;
  }

  const svgBlob = (svg) => new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });

  async function pngBlob(svg) {
    const [, , width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
    const image = new Image();
    image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
    await image.decode();
    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = [PNG_WIDTH, Math.round((PNG_WIDTH * height) / width)];
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return new Promise((resolve) => canvas.toBlob(resolve));
  }

  // `whole` gives the figure as an SVG element, with its title and footnote.
  const figureLinks = (name, whole) => [
    link("SVG", `${name}.svg`, () => svgBlob(whole())),
    link("PNG", `${name}.png`, () => pngBlob(whole())),
  ];

  function uncropped(image) {
    const text = decodeURIComponent(image.getAttribute("src").replace("data:image/svg+xml,", ""));
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    svg.setAttribute("viewBox", svg.dataset.whole);
    svg.setAttribute("height", `${svg.dataset.whole.split(" ")[3]}pt`);
    return svg;
  }

  // The heading, then a row for each of the table's. A number is bare, with its unit in the heading.
  function contents(table, withIntervals) {
    const rows = [...table.tBodies[0].rows];
    const columns = [...table.tHead.rows[0].cells].flatMap((header, n) => {
      const cells = rows.map((row) => row.cells[n]);
      const value = (cell) => (cell.dataset.v ? Number(cell.dataset.v) : (cell.firstChild?.textContent ?? ""));
      const found = [[header.dataset.heading, ...cells.map(value)]];
      if (withIntervals && cells.some((cell) => cell.dataset.interval)) {
        for (const [side, name] of ["low", "high"].entries()) {
          const ends = cells.map((cell) => cell.dataset.interval?.split(" ").map(Number)[side] ?? "");
          found.push([`${header.dataset.heading}, ${name}`, ...ends]);
        }
      }
      return found;
    });
    return columns[0].map((_, row) => columns.map((column) => column[row]));
  }

  function csv(table) {
    const cell = (value) => {
      if (typeof value === "number") return value;
      const isFormula = /^\s*[=+\-@]/.test(value) && Number.isNaN(Number(value));
      const text = isFormula ? `'${value}` : value;
      return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    return contents(table, true).map((row) => `${row.map(cell).join(",")}\n`).join("");
  }

  const LATEX = {
    "\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}", "<": "\\textless{}",
    ">": "\\textgreater{}", "|": "\\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "×": "$\\times$",
    "µ": "$\\mu$", "²": "$^2$", "±": "$\\pm$", "§": "\\S{}", "“": "``", "”": "''",
  };

  function latex(table, title) {
    const cell = (value) => {
      if (typeof value !== "number") return value.replace(/[\\~^<>|[\]*×µ²±§“”&%$#_{}]/g, (c) => LATEX[c] ?? `\\${c}`);
      return Number.isInteger(value) ? value : Number(value.toPrecision(6));
    };
    const rows = contents(table, false);
    const align = rows[0].map((_, n) => {
      if (rows.some((row) => typeof row[n] === "number")) return "r";
      return rows.slice(1).some((row) => row[n].length > 40) ? "p{5cm}" : "l";
    });
    const [head, ...body] = rows.map((row) => `${row.map(cell).join(" & ")} \\\\`);
    const lines = [`% ${cell(title)}`, `\\begin{tabular}{${align.join("")}}`, "\\hline", head, "\\hline"];
    return [...lines, ...body, "\\hline", "\\end{tabular}", ""].join("\n");
  }

  for (const figure of document.querySelectorAll("figure[data-name]")) {
    const links = figureLinks(figure.dataset.name, () => uncropped(figure.querySelector("img")));
    figure.querySelector("figcaption").append(...links);
  }
  for (const part of document.querySelectorAll(".table")) {
    const [caption, table, name] = [part.querySelector(".caption"), part.querySelector("table"), part.dataset.name];
    const title = Object.assign(document.createElement("span"), { textContent: caption.textContent });
    caption.replaceChildren(
      title,
      link("CSV", `${name}.csv`, () => new Blob([csv(table)], { type: "text/csv" })),
      link("LaTeX", `${name}.tex`, () => new Blob([latex(table, title.textContent)], { type: "text/x-tex" })),
    );
  }
  return { figureLinks };
})();
