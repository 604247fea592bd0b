"use strict";
document.documentElement.classList.add("live");

document.addEventListener("DOMContentLoaded", () => {
  const count = (n) => n.toLocaleString("en");
  const rowCount = (n) => count(n) + (n === 1 ? " row" : " rows");
  // Without accents, so that "asa" finds "Åsa".
  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = (row) => fold(Array.from(row.cells, (cell) => Array.from(cell.childNodes, (node) => node.textContent).join(" ")).join(" "));
  // A browser needs minutes and gigabytes to print tens of thousands of rows, so a longer list prints as it is shown.
  const mostPrinted = 1000;
  let terms = [];

  function button(label, action) {
    const element = document.createElement("button");
    element.textContent = label;
    element.addEventListener("click", action);
    return element;
  }

  // List shows the first rows of a table that match the search. The rest are only folded away.
  class List {
    constructor(box) {
      this.box = box;
      this.step = this.limit = Number(box.dataset.step);
      this.rows = Array.from(box.querySelector("tbody").rows, (element) => ({ element, group: element.classList.contains("group") }));
      this.total = this.rows.filter((row) => !row.group).length;
      this.table = box.querySelector("table");
      this.footer = box.appendChild(document.createElement("p"));
      this.footer.className = "more";
    }

    matches(row) {
      return terms.every((term) => (row.words ??= wordsOf(row.element)).includes(term));
    }

    draw() {
      this.found = 0;
      for (const row of this.rows) {
        const fits = row.group ? terms.length === 0 : this.matches(row);
        const state = !fits ? "miss" : this.found >= this.limit ? "over" : "";
        const classes = row.group ? "group " + state : state;
        if (row.element.className !== classes) row.element.className = classes;
        if (fits && !row.group) this.found++;
      }
      this.table.hidden = this.found === 0;
      this.footer.hidden = this.found <= this.limit;
      const vast = this.box.classList.toggle("vast", this.found > mostPrinted);
      const rest = vast ? "The HTML file has them all, and search covers them; only those shown are printed." : "Search and printing cover them all.";
      this.footer.replaceChildren(
        `Showing ${count(this.limit)} of ${rowCount(this.found)}. ${rest}`,
        button("Show more", () => this.extend(this.limit + 500)),
        button("Show all", () => this.extend(Infinity)),
      );
    }

    extend(limit) {
      this.limit = limit;
      this.draw();
    }
  }

  const sections = Array.from(document.querySelectorAll("section:not(.aside)"), (element) => ({
    element,
    lists: Array.from(element.querySelectorAll(".list"), (box) => new List(box)),
    tally: element.querySelector("h2").appendChild(document.createElement("span")),
  }));
  const search = document.getElementById("search");
  const notice = document.getElementById("filtered");

  function draw() {
    terms = fold(search.value).split(/\s+/).filter(Boolean);
    let all = 0;
    for (const { element, lists, tally } of sections) {
      let found = 0;
      for (const list of lists) {
        list.extend(list.step);
        found = Math.max(found, list.found); // the bands of a wide matrix have the same rows
      }
      all += found;
      element.hidden = terms.length > 0 && found === 0;
      tally.textContent = lists.length === 0 ? "" : (terms.length > 0 ? count(found) + " of " : "") + rowCount(lists[0].total);
    }
    document.documentElement.classList.toggle("searching", terms.length > 0);
    notice.hidden = terms.length === 0;
    notice.textContent = `Filtered to the ${rowCount(all)} with “${search.value.trim()}”. Clear the search to see everything.`;
  }

  let pending;
  search.addEventListener("input", () => {
    clearTimeout(pending);
    pending = setTimeout(() => {
      draw();
      scrollTo(0, 0);
    }, 120);
  });
  // A link to a section that the search hides would lead nowhere.
  document.querySelector("nav div").addEventListener("click", (event) => {
    if (event.target.hash && document.querySelector(event.target.hash).offsetParent === null) {
      search.value = "";
      draw();
    }
  });
  document.documentElement.style.setProperty("--title", `"${CSS.escape(document.title)}"`);
  draw();
});
