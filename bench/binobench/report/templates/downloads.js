// Figure downloads are made from the page itself, so index.html needs no other file.
const downloads = (() => {
  const PNG_WIDTH = 2000;

  // `make` returns a Blob, or a promise of one. The link has no address until the file exists, so
  // that no way of following it can save something else under the file's name.
  function link(label, fileName, make) {
    const anchor = Object.assign(document.createElement("a"), { className: "download", tabIndex: 0 });
    anchor.textContent = label;
    anchor.download = fileName;
    anchor.setAttribute("role", "link");
    anchor.setAttribute("aria-label", `Download ${fileName}`);
    async function prepare() {
      const [old, href] = [anchor.href, URL.createObjectURL(await make())];
      if (old) setTimeout(() => URL.revokeObjectURL(old), 60000);
      return (anchor.href = href);
    }
    async function save(event) {
      event.preventDefault();
      Object.assign(document.createElement("a"), { href: await prepare(), download: fileName }).click();
    }
    anchor.addEventListener("pointerenter", prepare); // for "Save link as"
    anchor.addEventListener("click", save);
    anchor.addEventListener("auxclick", (event) => event.button === 1 && save(event));
    anchor.addEventListener("keydown", (event) => event.key === "Enter" && save(event));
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

  // `whole` returns the figure as an SVG element, with its title and footnote.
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
