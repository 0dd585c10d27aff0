// The source beside the graph.

/**
 * @param {Scene} scene
 * @returns {{element: HTMLElement, show: (place: Line | null) => void}}
 */
function drawSource(scene) {
  const key = (/** @type {Line} */ { file, line }) => `${line} ${file}`;
  const marked = new Set(scene.nodes.flatMap((node) => (node.marked && node.place ? [key(node.place)] : [])));
  /** @type {Map<string, HTMLElement>} */
  const lines = new Map();
  /** @type {HTMLElement[]} */
  const parts = [];
  for (const [file, texts] of Object.entries(scene.sources)) {
    parts.push(html("h3", {}, [file]));
    let last = 0;
    for (const [number, text] of Object.entries(texts)) {
      const place = key({ file, line: Number(number) });
      if (last > 0 && Number(number) > last + 1) parts.push(html("div", { class: "gap" }, ["…"]));
      last = Number(number);
      const classes = marked.has(place) ? "code marked" : "code";
      const line = html("div", { class: classes }, [html("span", {}, [number]), text]);
      lines.set(place, line);
      parts.push(line);
    }
    if (last === 0) parts.push(html("div", { class: "gap" }, ["The report has no lines of this file."]));
  }
  const element = pane("Source", "source", [html("div", {}, parts)]);
  const show = (/** @type {Line | null} */ place) => {
    element.querySelector(".current")?.classList.remove("current");
    const line = place ? lines.get(key(place)) : undefined;
    line?.classList.add("current");
    reveal(line);
  };
  return { element, show };
}
