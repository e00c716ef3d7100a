// What-if panels. The book computes every answer (bookkit/panel.py); this file looks one up and draws it.
(() => {
  const SVG = "http://www.w3.org/2000/svg";
  const BOX = { width: 380, height: 240, left: 48, right: 24, top: 12, bottom: 44 };

  function add(parent, tag, attributes = {}, text = "") {
    const drawn = tag === "svg" || parent.namespaceURI === SVG;
    const node = drawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  function draw(svg, cell, data) {
    svg.replaceChildren();
    svg.setAttribute("aria-label", cell.x ? `Power curve. ${cell.answer}` : "No power curve for this setting.");
    if (!cell.x) return;
    const most = cell.x.at(-1);
    const x = (n) => BOX.left + (n / most) * (BOX.width - BOX.left - BOX.right);
    const y = (power) => BOX.top + (1 - power) * (BOX.height - BOX.top - BOX.bottom);
    const rule = (kind, x1, y1, x2, y2) => add(svg, "line", { class: kind, x1, y1, x2, y2 });
    const label = (x, y, anchor, text) => add(svg, "text", { x, y, "text-anchor": anchor }, text);

    for (const power of [0, 0.25, 0.5, 0.75, 1]) {
      rule("grid", x(0), y(power), x(most), y(power));
      label(x(0) - 6, y(power) + 4, "end", `${100 * power}%`);
    }
    const decade = 10 ** Math.floor(Math.log10(most / 4));
    const step = decade * [1, 2, 5, 10].find((factor) => most / (decade * factor) <= (most < 1e5 ? 5 : 3) || factor === 10);
    for (let n = 0; n <= most; n += step) label(x(n), y(0) + 17, "middle", n.toLocaleString("en"));
    label(x(most / 2), BOX.height - 6, "middle", cell.axis ?? data.axis);
    rule("target", x(0), y(data.target), x(most), y(data.target));
    label(x(0) + 4, y(data.target) + (data.target > 0.93 ? 14 : -5), "start", "target power");
    add(svg, "polyline", { points: cell.x.map((n, i) => `${x(n)},${y(cell.y[i])}`).join(" ") });
    if (cell.mark) add(svg, "circle", { cx: x(cell.mark), cy: y(cell.y[cell.x.indexOf(cell.mark)]), r: 5 });
  }

  function build(panel) {
    const data = JSON.parse(panel.querySelector("script").textContent);
    panel.querySelector("p").remove();
    const controls = add(panel, "div", { class: "sliders" });
    const sliders = data.sliders.map((slider, place) => {
      const id = `${panel.id}-${place}`;
      const row = add(controls, "div");
      const shown = add(add(row, "label", { for: id }, `${slider.label}: `), "strong");
      const range = { id, type: "range", min: 0, max: slider.stops.length - 1, step: 1, value: slider.start };
      return { ...slider, shown, input: add(row, "input", { ...range, autocomplete: "off" }) };
    });
    const svg = add(panel, "svg", { viewBox: `0 0 ${BOX.width} ${BOX.height}`, role: "img" });
    const answer = add(panel, "p", { class: "answer", role: "status" });
    const actions = add(panel, "p", { class: "actions" });
    const link = add(actions, "a", { download: `${data.name}.yaml` }, "Download this study file");
    const reset = add(actions, "button", { type: "button" }, "Reset");

    function update() {
      let index = 0;
      for (const { stops, input, shown } of sliders) {
        index = index * stops.length + input.valueAsNumber;
        shown.textContent = stops[input.valueAsNumber];
        input.setAttribute("aria-valuetext", shown.textContent);
      }
      const cell = data.cells[index];
      answer.textContent = cell.answer;
      draw(svg, cell, data);
      link.hidden = !cell.file;
      const file = (cell.file ?? []).map((line) => `${data.lines[line]}\n`).join("");
      link.href = `data:text/yaml;charset=utf-8,${encodeURIComponent(file)}`;
    }

    controls.addEventListener("input", update);
    reset.addEventListener("click", () => {
      for (const { input, start } of sliders) input.value = start;
      update();
    });
    update();
  }

  document.addEventListener("DOMContentLoaded", () => document.querySelectorAll(".what-if").forEach(build));
})();
