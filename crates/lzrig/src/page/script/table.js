// Sorts and filters the table of verdicts. The page is complete without this.

/* global part */

/** The columns before this one hold text, and the rest figures. */
const FIRST_FIGURE = 3;

const scroller = part("#verdicts .scroll", HTMLElement);
const body = part(".verdicts tbody", HTMLTableSectionElement);
const headings = [...part(".verdicts thead tr", HTMLTableRowElement).cells];
const filter = part(".filter input", HTMLInputElement);
const rows = [...body.rows];
const collator = new Intl.Collator("en", { numeric: true });

/**
 * @param {HTMLTableRowElement} row
 * @param {number} column
 * @returns {string | number} NaN where a figure is wanted and the row has none
 */
function sortKey(row, column) {
  const text = row.cells[column]?.textContent ?? "";
  if (column < FIRST_FIGURE) return text;
  return row.cells.length === headings.length ? parseFloat(text.replaceAll(",", "")) : NaN;
}

/** @param {HTMLTableCellElement} heading */
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = [...body.rows].map((row) => ({ row, key: sortKey(row, heading.cellIndex) }));
  keyed.sort(({ key: one }, { key: other }) => {
    if (typeof one === "string" || typeof other === "string") return sign * collator.compare(`${one}`, `${other}`);
    // Rows without figures stay last, whichever way the rest run.
    return Number(isNaN(one)) - Number(isNaN(other)) || sign * (one - other) || 0;
  });
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
  scroller.scrollTop = 0;
}

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].slice(0, FIRST_FIGURE).map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  part(".filter output", HTMLOutputElement).value = shown < rows.length ? `${shown} of ${rows.length} rows` : "";
}

for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
filter.addEventListener("input", () => {
  applyFilter();
  scroller.scrollTop = 0;
});
// After Back, a browser may put the old text into the filter without an input event.
addEventListener("pageshow", applyFilter);
part(".filter", HTMLElement).hidden = false;
