// The execution graph: a column for each thread, and a level for each event.

const NODE = { height: 40, level: 54, gap: 76, top: 34, side: 72, glyph: 7.3, most: 46 };

/** @type {Record<string, string>} */
const EDGE_MEANINGS = {
  reordered: "the head overtook the tail, which is earlier in the program",
  race: "the two race",
  rf: "rf: the head reads the tail",
  co: "co: the head overwrites the tail",
  fr: "fr: the head overwrites what the tail read",
  ppo: "an order that the thread keeps",
};

/** @typedef {{x: number, y: number, thread: number, outwards: number}} Corner */

/**
 * @param {string} text
 * @returns {string}
 */
function clipped(text) {
  const glyphs = [...text];
  return glyphs.length > NODE.most ? `${glyphs.slice(0, NODE.most - 1).join("")}…` : text;
}

/**
 * A curve with an arrowhead. Within a thread it bows outwards, clear of the other edges.
 * @param {Edge} edge @param {Corner} from @param {Corner} to @param {number} width
 * @returns {SVGElement}
 */
function drawEdge(edge, from, to, width) {
  const within = from.thread === to.thread;
  const leaves = within ? from.outwards : Math.sign(to.x - from.x);
  const enters = within ? leaves : -leaves;
  const side = (/** @type {Corner} */ node, /** @type {number} */ way) => node.x + (way > 0 ? width : 0);
  const [x1, y1] = [side(from, leaves), from.y + NODE.height / 2 + 7];
  const [x2, y2] = [side(to, enters), to.y + NODE.height / 2 - 7];
  const bow = within ? 36 : NODE.gap / 2;
  const [c1, c2, tip] = [x1 + leaves * bow, x2 + enters * bow, x2 + enters * 9];
  // Two edges that cross do so halfway, so a label stands nearer to its tail.
  const t = within ? 0.5 : 0.35;
  const along = (/** @type {number[]} */ [a, b, c, d]) =>
    (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t ** 2 * c + t ** 3 * d;
  const label = { x: along([x1, c1, c2, tip]), y: along([y1, y1, y2, y2]) + 4 };
  return svg("g", { class: `edge ${edge.kind}` }, [
    svg("path", { class: "line", d: `M${x1} ${y1}C${c1} ${y1} ${c2} ${y2} ${tip} ${y2}` }),
    svg("path", { class: "head", d: `M${x2} ${y2}L${tip} ${y2 - 4.5}v9z` }),
    svg("text", { ...label, "text-anchor": "middle" }, [edge.label]),
  ]);
}

/**
 * @param {GraphNode} node @param {Corner} corner @param {number} width @param {() => void} choose
 * @returns {SVGElement}
 */
function drawNode(node, { x, y }, width, choose) {
  const words = `${node.text} ${node.detail}`;
  const attributes = { transform: `translate(${x} ${y})`, role: "button", tabindex: 0 };
  const group = svg("g", { ...attributes, class: node.marked ? "node marked" : "node" }, [
    svg("title", {}, [words]),
    svg("rect", { width, height: NODE.height, rx: 6 }),
    svg("text", { x: 9, y: node.detail ? 16 : 24 }, [clipped(node.text)]),
    svg("text", { x: 9, y: 32, class: "detail" }, [clipped(node.detail)]),
  ]);
  group.addEventListener("click", choose);
  group.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose();
  });
  return group;
}

/**
 * @param {Scene} scene @param {(node: number) => void} choose
 * @returns {{element: HTMLElement, nodes: SVGElement[]}}
 */
function drawGraph(scene, choose) {
  const columns = [...new Set(scene.nodes.map((node) => node.thread))].sort((a, b) => a - b);
  const lengths = scene.nodes.flatMap((node) => [node.text, node.detail].map((t) => clipped(t).length));
  const width = Math.ceil(18 + NODE.glyph * lengths.reduce((a, b) => Math.max(a, b), 12));
  const left = (/** @type {number} */ thread) => NODE.side + columns.indexOf(thread) * (width + NODE.gap);
  const corners = scene.nodes.map(({ thread, level }) => {
    const outwards = 2 * columns.indexOf(thread) + 1 < columns.length ? -1 : 1;
    return { x: left(thread), y: NODE.top + level * NODE.level, thread, outwards };
  });
  const height = corners.reduce((most, { y }) => Math.max(most, y), 0) + NODE.level;
  const lanes = columns.flatMap((thread) => {
    const x = left(thread) + width / 2;
    return [
      svg("path", { class: "lane", d: `M${x} ${NODE.top - 6}V${height - 6}` }),
      svg("text", { class: "thread", x, y: 20, "text-anchor": "middle" }, [clipped(scene.threads[thread])]),
    ];
  });
  const nodes = scene.nodes.map((node, i) => drawNode(node, corners[i], width, () => choose(i)));
  const edges = scene.edges.map((edge) => drawEdge(edge, corners[edge.from], corners[edge.to], width));
  const size = { width: 2 * NODE.side + columns.length * (width + NODE.gap) - NODE.gap, height };
  const kinds = Object.keys(EDGE_MEANINGS).filter((kind) => scene.edges.some((e) => e.kind === kind));
  const element = html("div", { class: "column" }, [
    pane("Execution graph", "graph", [svg("svg", size, [...lanes, ...edges, ...nodes])]),
    html("ul", { class: "legend" }, kinds.map((kind) => html("li", { class: kind }, [EDGE_MEANINGS[kind]]))),
  ]);
  return { element, nodes };
}
