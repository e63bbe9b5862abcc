// The sweep explorer. Observable Plot draws it, and its ratios use the same baselines as the tables.
(() => {
  const data = JSON.parse(document.getElementById("sweep-data").textContent);
  const section = document.getElementById("explorer");
  const [form, chart, reading] = ["form", ".chart", ".reading"].map((part) => section.querySelector(part));
  const controls = form.elements;
  const OUR_FORMS = ["plain", "jit"];
  const SYMBOLS = ["circle", "square", "triangle", "diamond", "wye", "cross", "star"];
  let lines = [];
  let sizes = [];
  let steps = null; // the M being read
  let shownOption = null; // the option that the baselines and tick boxes belong to

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const rounded = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
  const times = (ratio) => `${rounded(ratio)}×`;
  const plusMinus = (margin) => (isNaN(margin) ? "± ?" : `± ${Math.max(Math.round(100 * Math.expm1(margin)), 1)}%`);
  function duration(seconds) {
    const units = [[1, "s"], [1e-3, "ms"], [1e-6, "µs"]];
    const [scale, unit] = units.find(([least]) => seconds >= least * 0.9995) ?? [1e-9, "ns"];
    return `${rounded(seconds / scale)} ${unit}`;
  }

  // Return the baseline's series. The `sweep` command has one baseline for every form. Otherwise
  // use the series' own form or, for a pricer with a single form, the chosen form or jit.
  function baselineOf(series, all) {
    const bases = all.filter((other) => other.name === controls.baseline.value);
    if (data.options[controls.option.value].hasOneBaseline) return bases[0];
    const wanted = OUR_FORMS.includes(series.form) ? series.form : controls.form.value || "jit";
    const single = bases.find((other) => !OUR_FORMS.includes(other.form));
    return single ?? bases.find((other) => other.form === wanted) ?? (wanted === series.form ? null : bases[0]);
  }

  const titleOf = ({ name, form }) => (OUR_FORMS.includes(form) ? `${name} (${form})` : name);

  function chooseLines() {
    const all = data.options[controls.option.value].series;
    const ticked = new Set([...form.querySelectorAll("input:checked")].map((box) => box.value));
    const inForm = (series) => [series.form, ""].includes(controls.form.value) || !OUR_FORMS.includes(series.form);
    lines = all.filter((series) => ticked.has(series.name) && inForm(series)).map((series) => {
      const baseline = baselineOf(series, all);
      const over = baseline?.times ?? {};
      const points = Object.entries(series.times).map(([size, time]) => ({
        steps: Number(size), time, ratio: over[size] && over[size] / time,
        margin: Math.hypot(series.margins[size] ?? NaN, baseline?.margins[size] ?? NaN),
      }));
      const place = [...ticked].indexOf(series.name);
      const look = { colour: data.colours[place % data.colours.length], symbol: SYMBOLS[place % SYMBOLS.length] };
      return { ...series, ...look, title: titleOf(series), over: baseline && titleOf(baseline), points: d3.sort(points, (point) => point.steps) };
    });
    sizes = d3.sort(new Set(lines.flatMap((line) => line.points.map((point) => point.steps))));
    if (!sizes.includes(steps)) steps = sizes[Math.floor(sizes.length / 2)];
  }

  const marksOf = (line, points, x, y) => [
    Plot.line(points, { x, y, stroke: line.colour, strokeDasharray: line.form === "plain" ? "5 3" : null }),
    Plot.dot(points, { x, y, r: 3.5, fill: line.form === "plain" ? "#fff" : line.colour, stroke: line.colour, symbol: line.symbol }),
  ];

  function plot(width, cursor) {
    const view = controls.view.value;
    const values = lines.flatMap((line) => line.points.map((point) => point[view])).filter(Boolean);
    const [low, high] = values.length ? d3.extent(view === "ratio" ? [...values, 1] : values) : [1, 10];
    const between = high / low > 300 ? [1] : high / low > 4 ? [1, 2, 5] : [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8];
    const domain = [low / 1.25, high * 1.25];
    const ticks = d3.range(-10, 8)
      .flatMap((power) => between.map((digit) => digit * 10 ** power))
      .filter((tick) => domain[0] <= tick && tick <= domain[1]);
    const every = Math.ceil((55 * sizes.length) / (width - 90)); // so that the labels have room
    return Plot.plot({
      width,
      height: Math.min(Math.max(0.6 * width, 280), 440),
      marginLeft: view === "time" ? 62 : 82, marginBottom: 40, marginTop: 28, marginRight: 26,
      style: { background: "#fff", color: "#222", fontSize: "12px" },
      x: { type: "log", inset: 10 },
      y: { type: "log", domain },
      marks: [
        // Axes of our own, since those of a log scale leave most of their ticks unlabelled.
        Plot.axisX(sizes.filter((_, n) => n % every === 0), { text: d3.format(","), label: "steps, M" }),
        Plot.axisY(ticks, {
          text: view === "time" ? duration : times,
          label: view === "time" ? "time per price" : `speedup over ${controls.baseline.value}`,
        }),
        Plot.gridY(ticks),
        cursor && Plot.ruleX([cursor], { stroke: "#999" }),
        lines.map((line) => marksOf(line, line.points.filter((point) => point[view]), "steps", view)),
      ],
    });
  }

  function swatch(line) {
    const level = { x: (x) => x, y: () => 0 };
    const marks = [marksOf(line, [0, 2], level.x, level.y)[0], marksOf(line, [1], level.x, level.y)[1]];
    return Plot.plot({ width: 30, height: 14, margin: 0, axis: null, className: "swatch", marks });
  }

  // ARIA forbids labels on plain groups. Screen readers get the values from the table beside the chart.
  function unlabelled(svg) {
    for (const part of svg.querySelectorAll("[aria-label]")) part.removeAttribute("aria-label");
    svg.setAttribute("aria-hidden", "true");
    return svg;
  }

  function draw() {
    chart.replaceChildren(lines.length ? unlabelled(plot(chart.clientWidth || 640, steps)) : "Tick a pricer.");
    const rows = lines.flatMap((line) => line.points.filter((point) => point.steps === steps).map((point) => ({ line, point })));
    const row = (...cells) => element("div", {}, ...cells.map((cell) => element("span", {}, cell)));
    reading.replaceChildren(
      row("", element("b", {}, steps ? `M = ${steps.toLocaleString("en")}` : ""), "time", "speedup", ""),
      ...d3.sort(rows, ({ point }) => -point.time).map(({ line, point }) =>
        row(unlabelled(swatch(line)), line.title, duration(point.time), point.ratio ? times(point.ratio) : "",
          point.ratio && line.over !== line.title ? `${plusMinus(point.margin)} over ${line.over}` : "")),
    );
  }

  function read(size) {
    if (size !== undefined && size !== steps) {
      steps = size;
      draw();
    }
  }

  // The chart as a figure for a slide, with a title, a legend and a footnote.
  function whole() {
    const [width, drawn] = [800, plot(800)];
    const top = 50 + Number(drawn.getAttribute("height"));
    const height = top + 18 * Math.ceil(lines.length / 3) + 44;
    const svg = d3.create("svg").attr("viewBox", `0 0 ${width} ${height}`).attr("width", width).attr("height", height);
    svg.attr("font-family", "sans-serif").append("rect").attr("width", width).attr("height", height).attr("fill", "#fff");
    const text = (x, y, size, words) => svg.append("text").attr("x", x).attr("y", y).attr("font-size", size).text(words);
    text(10, 24, 17, data.title).attr("font-weight", "bold");
    const fitted = (y, size, words) => text(10, y, Math.min(size, (width - 20) / (0.56 * words.length)), words);
    fitted(43, 12, data.options[controls.option.value].option);
    svg.append(() => drawn).attr("y", 48);
    lines.forEach((line, n) => {
      const [x, y] = [20 + 260 * (n % 3), top + 18 * Math.floor(n / 3)];
      svg.append(() => swatch(line)).attr("x", x).attr("y", y);
      text(x + 36, y + 11, 11, line.title);
    });
    const over = controls.view.value === "ratio" ? `Ratios are speedups over ${controls.baseline.value}. ` : "";
    fitted(height - 10, 10, over + data.machine);
    return svg.node();
  }

  function chooseOption() {
    shownOption = controls.option.value;
    const { series, baseline } = data.options[controls.option.value];
    const names = new Map(series.map((other) => [other.name, other.shown]));
    controls.baseline.replaceChildren(...[...names.keys()].map((name) => new Option(name, name, false, name === baseline)));
    form.querySelector(".pricers").replaceChildren(
      ...[...names].map(([value, checked]) => element("label", {}, element("input", { type: "checkbox", value, checked }), ` ${value}`)),
    );
  }

  controls.option.replaceChildren(...data.options.map(({ option }, n) => new Option(option, n)));
  form.addEventListener("change", ({ target }) => {
    if (target === controls.option) chooseOption();
    chooseLines();
    draw();
  });
  for (const type of ["pointermove", "pointerdown"]) {
    chart.addEventListener(type, ({ clientX }) => {
      const scale = chart.firstChild.scale?.("x");
      const x = clientX - chart.getBoundingClientRect().left;
      if (scale) read(d3.least(sizes, (size) => Math.abs(scale.apply(size) - x)));
    });
  }
  chart.addEventListener("keydown", (event) => {
    const place = sizes.indexOf(steps);
    const to = { ArrowLeft: place - 1, ArrowRight: place + 1, Home: 0, End: sizes.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    read(sizes[to]);
  });
  section.querySelector(".about").append(...downloads.figureLinks("explorer", whole));
  section.classList.add("explored");
  chooseOption();
  chooseLines();
  draw();
  // After Back, a browser may restore the menus' values. The chart must follow them.
  addEventListener("pageshow", () => setTimeout(() => {
    if (controls.option.value !== shownOption) chooseOption();
    chooseLines();
    draw();
  }));
  let width = chart.clientWidth;
  new ResizeObserver(() => width !== (width = chart.clientWidth) && draw()).observe(chart);
})();
