// Each figure is made into a file from the page itself, so index.html needs no other.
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

  for (const figure of document.querySelectorAll("figure[data-name]")) {
    const links = figureLinks(figure.dataset.name, () => uncropped(figure.querySelector("img")));
    figure.querySelector("figcaption").append(...links);
  }
  return { figureLinks };
})();
