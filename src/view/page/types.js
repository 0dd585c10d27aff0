// The page's data, as model.rs defines it.

/** @typedef {{title: string, subtitle: string, blocks: Block[]}} Section */
/** @typedef {TextBlock | Bars | Plot | Scene} Block */
/** @typedef {{kind: "text", title: string, text: string}} TextBlock */
/** @typedef {{kind: "bars", title: string, bars: Bar[]}} Bars */
/** @typedef {{kind: "plot", title: string, svg: string}} Plot */
/** @typedef {{label: string, share: number, amount: number, remark: string}} Bar */
/**
 * @typedef {{kind: "scene", title: string, threads: string[], nodes: GraphNode[], edges: Edge[],
 *   sources: Record<string, Record<string, string>>, memory: [string, string][], steps: Step[]}} Scene
 */
/** @typedef {{file: string, line: number}} Line */
/**
 * @typedef {{thread: number, level: number, text: string, detail: string, place: Line | null,
 *   marked: boolean, step: number | null}} GraphNode
 */
/** @typedef {{from: number, to: number, kind: string, label: string}} Edge */
/**
 * @typedef {{thread: number, rule: string, effect: string, slot: number, length: number,
 *   entries: [number, Entry][], stores: [number, string][], place: Line | null}} Step
 */
/**
 * @typedef {{text: string, address: string | null, data: string | null, result: string | null,
 *   done: boolean}} Entry
 */
