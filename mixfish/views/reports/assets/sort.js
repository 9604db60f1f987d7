"use strict";
// Sorts each table of scenarios by the clicked heading. Empty cells always go last.
document.querySelectorAll("table[id^=scenarios]").forEach((table) => {
  const headings = [...table.tHead.rows[0].cells];
  const valueOf = (cell) =>
    cell.matches(".number") ? Number(cell.textContent.replaceAll(",", "")) : cell.textContent;

  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows].sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
        const [x, y] = [valueOf(a), valueOf(b)];
        return sign * (typeof x === "number" ? x - y : x.localeCompare(y, undefined, { numeric: true }));
      });
      table.tBodies[0].append(...rows);
    });
  });
});
