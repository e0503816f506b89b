"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

// A chart is drawn when first shown: one drawn while hidden would have no width.
function drawShown() {
  for (const chart of document.querySelectorAll(".chart")) {
    if (chart.offsetParent === null) continue;
    if (!chart.dataset.chart) {
      Plotly.Plots.resize(chart);
      continue;
    }
    const { data, layout } = JSON.parse(chart.dataset.chart);
    delete chart.dataset.chart;
    chart.replaceChildren();
    chart.style.height = `${layout.height}px`;
    Plotly.newPlot(chart, data, layout, CONFIG);
  }
}

for (const chooser of document.querySelectorAll(".chooser")) {
  const select = chooser.querySelector("select");
  const groups = chooser.closest("article").querySelectorAll(".group");
  const choose = () => {
    const all = select.selectedIndex === groups.length;
    groups.forEach((group, index) => (group.hidden = !all && index !== select.selectedIndex));
  };
  select.addEventListener("change", () => {
    choose();
    drawShown();
  });
  chooser.hidden = false;
  choose();
}
drawShown();
