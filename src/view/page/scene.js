// An execution: its graph, its source and its stepper, kept in step with each other.

/** @typedef {{element: HTMLElement, keys: Record<string, () => void>, start: () => void}} View */

/**
 * @param {Scene} scene
 * @returns {View}
 */
function drawScene(scene) {
  let count = 0;
  const source = drawSource(scene);
  const graph = drawGraph(scene, choose);
  const slider = html("input", { type: "range", min: 0, max: scene.steps.length, "aria-label": "Step" });
  const status = html("p", { role: "status" });
  const machine = html("div", { class: "machine" });
  const stops = scene.nodes.flatMap(({ step }) => (step === null ? [] : [step + 1])).sort((a, b) => a - b);

  /** @param {number} chosen @returns {void} */
  function highlight(chosen) {
    graph.nodes.forEach((node, index) => node.classList.toggle("current", index === chosen));
    reveal(graph.nodes[chosen]);
  }

  /** @param {number} index @returns {void} */
  function choose(index) {
    const { step, place } = scene.nodes[index];
    if (step !== null) return go(step + 1);
    highlight(index);
    source.show(place);
  }

  /** @param {number} target @returns {void} */
  function go(target) {
    count = Math.max(0, Math.min(scene.steps.length, target));
    const { parts, words } = drawMachine(scene, count);
    slider.value = String(count);
    status.textContent = words;
    machine.replaceChildren(...parts);
    for (const part of parts) reveal(part.querySelector(".current") ?? part.querySelector(".rob tbody tr:last-child"));
    scene.nodes.forEach(({ step }, index) => {
      graph.nodes[index].classList.toggle("pending", step !== null && step >= count);
    });
    highlight(scene.nodes.findIndex(({ step }) => step === count - 1));
    source.show(scene.steps[count - 1]?.place ?? null);
  }

  /** @type {[string, string, string, () => void][]} */
  const moves = [
    ["Start", "Home", "Home", () => go(0)],
    ["Previous access", "p", "p", () => go(stops.findLast((stop) => stop < count) ?? 0)],
    ["Back", "ArrowLeft", "←", () => go(count - 1)],
    ["Step", "ArrowRight", "→", () => go(count + 1)],
    ["Next access", "n", "n", () => go(stops.find((stop) => stop > count) ?? Infinity)],
    ["End", "End", "End", () => go(Infinity)],
  ];
  const buttons = moves.map(([name, key, sign, move]) => {
    const button = html("button", { type: "button", "aria-keyshortcuts": key }, [name, html("kbd", {}, [sign])]);
    button.addEventListener("click", move);
    return button;
  });
  slider.addEventListener("input", () => go(slider.valueAsNumber));

  const steps = scene.steps.length > 0;
  const stepper = [html("div", { class: "controls" }, [...buttons, slider]), status, machine];
  const panes = html("div", { class: "panes" }, [graph.element, source.element]);
  return {
    element: html("div", { class: "scene" }, steps ? [panes, ...stepper] : [panes]),
    keys: steps ? Object.fromEntries(moves.map(([, key, , move]) => [key, move])) : {},
    // The first marked event is where the story is.
    start: () => {
      const first = scene.nodes.filter((node) => node.marked).sort((a, b) => a.level - b.level)[0];
      if (first) choose(scene.nodes.indexOf(first));
      else if (steps) go(Infinity);
    },
  };
}
