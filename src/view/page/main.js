// Shows one section at a time, and hands out the keys.

/**
 * @param {Bars} block
 * @returns {HTMLElement}
 */
function drawBars({ title, bars }) {
  const rows = bars.map(({ label, share, amount, remark }) => {
    const bar = html("div", { class: "bar", style: `width: ${Math.min(100, 100 * share)}%` });
    return row([label, amount.toLocaleString("en"), `${(100 * share).toFixed(1)}%`, bar, remark]);
  });
  return pane(title, "bars", [table(["", "cycles", "share", "", ""], rows)]);
}

/**
 * @param {Block} block
 * @returns {View}
 */
function drawBlock(block) {
  const still = (/** @type {HTMLElement} */ element) => ({ element, keys: {}, start: () => {} });
  switch (block.kind) {
    case "scene":
      return drawScene(block);
    case "bars":
      return still(drawBars(block));
    case "text":
      return still(pane(block.title, "text", [html("pre", {}, [block.text])]));
    case "plot": {
      // As an image, an SVG can run no script.
      const src = `data:image/svg+xml,${encodeURIComponent(block.svg)}`;
      return still(html("img", { class: "plot", src, alt: `${block.title}. The summary has its figures.` }));
    }
  }
}

/**
 * @param {Section} section
 * @returns {Record<string, () => void>} What its keys do.
 */
function show({ title, subtitle, blocks }) {
  const views = blocks.map(drawBlock);
  const parts = views.map(({ element }, i) => html("section", {}, [html("h2", {}, [blocks[i].title]), element]));
  document.title = title;
  const heading = [html("h1", {}, [title]), html("p", { class: "subtitle" }, [subtitle])];
  document.querySelector("main")?.replaceChildren(...heading, ...parts);
  for (const view of views) view.start();
  return Object.assign({}, ...views.map((view) => view.keys));
}

/** @returns {void} */
function switchTheme() {
  const root = document.documentElement;
  const isDark = getComputedStyle(root).colorScheme === "dark";
  root.dataset.theme = isDark ? "light" : "dark";
}

/** @type {Section[]} */
const sections = JSON.parse(document.getElementById("data")?.textContent ?? "[]");
const menu = /** @type {HTMLSelectElement} */ (document.getElementById("section"));
fill(menu, {}, sections.map(({ title }) => html("option", {}, [title])));
menu.hidden = sections.length < 2;
let keys = show(sections[0]);

menu.addEventListener("change", () => (keys = show(sections[menu.selectedIndex])));
document.getElementById("theme")?.addEventListener("click", switchTheme);
document.addEventListener("keydown", (event) => {
  const action = event.key === "t" ? switchTheme : keys[event.key];
  // A pane that has the focus and can scroll sideways needs the arrows for that.
  const { target } = event;
  const isWide = target instanceof Element && target.matches(".pane") && target.scrollWidth > target.clientWidth;
  const isTaken = target === menu || (isWide && event.key.startsWith("Arrow"));
  if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
