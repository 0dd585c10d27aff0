// The abstract machine after some steps: a ROB for each thread, and the one memory.

/** How many entries are shown before the oldest that waits. Nothing retires, so a ROB grows long. */
const DONE_SHOWN = 30;

/** @typedef {{robs: Entry[][], memory: string[]}} State */

/**
 * @param {Scene} scene @param {number} count
 * @returns {State}
 */
function stateAfter(scene, count) {
  /** @type {State} */
  const state = { robs: scene.threads.map(() => []), memory: scene.memory.map(([, value]) => value) };
  for (const { thread, length, entries, stores } of scene.steps.slice(0, count)) {
    state.robs[thread].length = length;
    for (const [slot, entry] of entries) state.robs[thread][slot] = entry;
    for (const [location, value] of stores) state.memory[location] = value;
  }
  return state;
}

/**
 * @param {string} name @param {Entry[]} rob @param {number | null} current
 * @returns {HTMLElement}
 */
function drawRob(name, rob, current) {
  const oldest = rob.findIndex((entry) => !entry.done);
  const first = Math.max(0, Math.min(current ?? Infinity, oldest < 0 ? rob.length : oldest) - DONE_SHOWN);
  const rows = rob.slice(first).map(({ text, address, data, result, done }, index) => {
    const slot = first + index;
    const early = done && oldest >= 0 && slot > oldest;
    const status = early ? "done early" : done ? "done" : "waiting";
    const classes = `${early ? "marked" : ""} ${slot === current ? "current" : ""}`;
    return row([text, address ?? "", data ?? "", result ?? "", status], classes);
  });
  if (first > 0) rows.unshift(row([`… ${first} more`, "", "", "", "done"]));
  const title = `ROB of ${name}`;
  const headings = ["instruction", "address", "data", "result", "state"];
  return pane(title, "rob", [html("h3", {}, [title]), table(headings, rows)]);
}

/**
 * @param {Scene} scene @param {number} count
 * @returns {{parts: HTMLElement[], words: string}}
 */
function drawMachine(scene, count) {
  const [{ robs, memory }, step] = [stateAfter(scene, count), scene.steps[count - 1]];
  const cells = scene.memory.map(([name], index) => {
    const isNew = step?.stores.some(([location]) => location === index);
    return row([name, memory[index]], isNew ? "current" : "");
  });
  const parts = robs.map((rob, thread) => {
    return drawRob(scene.threads[thread], rob, step?.thread === thread ? step.slot : null);
  });
  const title = html("h3", {}, ["Monolithic memory"]);
  parts.unshift(pane("Monolithic memory", "memory", [title, table(["location", "value"], cells)]));
  const words = step
    ? `${step.rule} in ${scene.threads[step.thread]}: ${robs[step.thread][step.slot].text} ${step.effect}`
    : "Every ROB is empty.";
  return { parts, words: `Step ${count} of ${scene.steps.length}. ${words}` };
}
