// Draws each chart to fit its column and the current theme, and again when either changes.
(function () {
  "use strict";
  const AXIS_ROOM = 62;
  const NARROWEST_PANEL = 290;
  // The light colours are those of rtlib.charts.theme.
  const DARK = { "#222222": "#e8e8e8", "#e6e6e6": "#3a3f47", "#0072b2": "#56a9e9", "#b3b3b3": "#777d85" };

  function fit(view, width) {
    if (view.concat) {
      const room = Math.max(1, Math.floor(width / NARROWEST_PANEL));
      view.columns = Math.min(view.columns || 1, room);
      view.concat.forEach((panel) => fit(panel, width / view.columns - 8));
    } else if (view.mark || view.layer) {
      const keepsShape = view.usermeta?.keepShape;
      const inner = Math.max(90, Math.floor(width - (keepsShape ? 10 : AXIS_ROOM)));
      if (keepsShape) view.height = Math.round((inner * view.height) / view.width);
      view.width = inner;
    }
  }

  function longestLabel(view) {
    const labels = view.encoding?.color?.scale?.domain || [];
    const inside = (view.layer || view.concat || []).map(longestLabel);
    return Math.max(0, ...labels.map((label) => String(label).length), ...inside);
  }

  async function draw(box) {
    const column = box.closest("article") || document.body;
    const width = box.clientWidth || column.clientWidth - 40; // A folded solution has no width.
    const dark = document.documentElement.dataset.theme === "dark";
    if (box.drawnFor === `${width} ${dark}`) return;
    box.drawnFor = `${width} ${dark}`;
    const chosen = {}; // Selectors and sliders keep their values.
    for (const input of box.querySelectorAll(".vega-bind [name]")) {
      chosen[input.name] = box.embedded.view.signal(input.name);
    }

    async function embed(room) {
      const recolour = (_, value) => (dark && typeof value === "string" && DARK[value]) || value;
      const spec = JSON.parse(box.querySelector("script").textContent, recolour);
      fit(spec, room);
      for (const param of spec.params || []) param.value = chosen[param.name] ?? param.value;
      if (spec.config?.legend) {
        spec.config.legend.columns = Math.max(1, Math.floor((width - AXIS_ROOM) / (30 + 7 * longestLabel(spec))));
        spec.background = "transparent";
      }
      box.embedded?.finalize();
      box.target ??= box.appendChild(document.createElement("div"));
      const tooltip = { theme: dark ? "dark" : "light" };
      box.embedded = await vegaEmbed(box.target, spec, { actions: false, renderer: "svg", tooltip });
      return Number(box.target.querySelector("svg").getAttribute("width"));
    }

    // Long axis labels take room that is known only once they are drawn.
    const overflow = (await embed(width)) - width;
    if (overflow > 0.04 * width) await embed(width - overflow);
    box.dataset.drawn = "true";
  }

  const boxes = [...document.querySelectorAll(".rt-chart")];
  let queue = Promise.resolve();
  function drawAll() {
    for (const box of boxes) queue = queue.then(() => draw(box)).catch(console.error);
  }

  let pause;
  const afterResizing = () => {
    clearTimeout(pause);
    pause = setTimeout(drawAll, 200);
  };
  drawAll();
  boxes.forEach((box) => new ResizeObserver(afterResizing).observe(box));
  new MutationObserver(drawAll).observe(document.documentElement, { attributeFilter: ["data-theme"] });
})();
