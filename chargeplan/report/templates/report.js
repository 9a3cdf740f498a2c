// The map's year control. Print always shows the whole plan.
document.getElementById("year")?.addEventListener("input", (event) => {
  const years = JSON.parse(document.getElementById("years").textContent);
  const [year, words] = years[event.target.value];
  document.querySelector(".years output").textContent = words;
  for (const mark of document.querySelectorAll("#where [data-year]")) {
    mark.classList.toggle("unbuilt", Number(mark.dataset.year) > year);
  }
});

// Folded tables are printed too.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  folded.forEach((table) => (table.open = true));
  addEventListener("afterprint", () => folded.forEach((table) => (table.open = false)), { once: true });
});
