const theme = JSON.parse(document.getElementById("theme").textContent);
const plots = [...document.querySelectorAll(".plot")];
const config = { displaylogo: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"] };

const drawn = plots.map((plot) => {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  return Plotly.newPlot(plot, data, { template: { layout: theme }, ...layout, ...size }, config);
});
Promise.all(drawn).then(() => document.body.classList.add("drawn"));

function fit() {
  const letters = document.documentElement.classList.contains("paper") ? 9.5 : 12;
  for (const plot of plots) {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    if (size.width && (size.width !== plot.layout.width || size.height !== plot.layout.height)) {
      Plotly.relayout(plot, { ...size, "font.size": letters });
    }
  }
}

// A browser lays out the paper after scripts have run, so take on the paper's width beforehand.
function setPaper(onPaper) {
  document.documentElement.classList.toggle("paper", onPaper);
  fit();
}
addEventListener("resize", fit);
addEventListener("beforeprint", () => setPaper(true));
addEventListener("afterprint", () => setPaper(false));
