// Tries the pages that tests/it/view.rs wrote. Run it through .ci/browser-check.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const PAGES = process.env.PAGES ?? "";
const HOSTILE = "</script><img src=x onerror=alert(1)><!--\\u{1b}[2J";

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"],
});
after(() => browser.close());

/**
 * Tries a page in light and in dark. It must make no request, dialog or error.
 * @param {string} name @param {(page: Page, shoot: (as: string) => Promise<unknown>) => Promise<void>} use
 * @returns {void}
 */
function trying(name, use) {
  for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
    test(`${name}, ${colorScheme}`, async () => {
      const viewport = { width: 1440, height: 900 };
      const page = await browser.newPage({ colorScheme, viewport, offline: true });
      const url = pathToFileURL(join(PAGES, `${name}.html`)).href;
      /** @type {string[]} */
      const faults = [];
      page.on("request", (request) => request.url() === url || faults.push(request.url()));
      page.on("dialog", (dialog) => (faults.push(dialog.message()), dialog.dismiss()));
      page.on("pageerror", (error) => faults.push(error.message));
      page.on("console", (message) => faults.push(message.text()));
      await page.goto(url);
      assert.deepEqual(faults, []);
      assert.equal(await isDark(page), colorScheme === "dark");
      await use(page, (as) => page.screenshot({ path: join(PAGES, `${as}-${colorScheme}.png`) }));
      assert.deepEqual(faults, []);
      await page.close();
    });
  }
}

/** @param {Page} page @returns {Promise<boolean>} */
async function isDark(page) {
  const colour = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  return Number(colour.match(/\d+/)?.[0]) < 128;
}

/** @param {Page} page @param {string} selector @returns {Promise<string[]>} */
function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

/** @param {Page} page @param {...string} keys @returns {Promise<string>} What the stepper then says. */
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  return page.getByRole("status").innerText();
}

trying("failure", async (page, shoot) => {
  await shoot("failure");
  assert.equal(await page.locator(".edge.reordered").count(), 1);
  assert.equal(await page.locator(".node.marked").count(), 2);
  assert.match(await press(page), /Execute-Store in thread 1: ready.store/);
  assert.match((await texts(page, ".code.current"))[0], /ready.store\(true, publish\)/);
  assert.deepEqual(await texts(page, ".memory td"), ["ready", "true", "data", "0"]);
  assert.deepEqual((await texts(page, ".rob td:last-child")).slice(-2), ["waiting", "done early"]);

  assert.match(await press(page, "n", "n"), /data.load\(Relaxed\) reads 0/);
  assert.match(await press(page, "p"), /ready.load\(Acquire\) reads true/);
  assert.match(await press(page, "Home", "ArrowLeft"), /^Step 0 /);
  assert.match(await press(page, "ArrowRight"), /^Step 1 .*Fetch/);
  await press(page, "End");
  assert.deepEqual(await texts(page, ".memory td"), ["ready", "true", "data", "7"]);
  assert.equal(await page.locator(".node.pending").count(), 0);
  assert.match(await press(page, "Tab", "Tab", "Tab", "Enter"), /spawn thread 1 is done/);

  const wasDark = await isDark(page);
  await press(page, "t");
  assert.equal(await isDark(page), !wasDark);
  await page.setViewportSize({ width: 400, height: 900 });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 400);
});

trying("litmus", async (page, shoot) => {
  await shoot("witness");
  assert.match(await press(page), /Execute-Load/);
  assert.equal(await page.locator(".edge.fr").count(), 2);
  await press(page, "End");
  assert.deepEqual(await texts(page, ".memory td"), ["a", "1", "b", "1"]);
  await page.keyboard.press("Tab");
  await page.keyboard.press("ArrowDown");
  await shoot("cycle");
  assert.deepEqual(await texts(page, "h1"), ["CoRR: forbidden under gam"]);
  assert.deepEqual((await texts(page, ".edge text")).slice(0, 3).sort(), ["SALdLd", "fr", "rf"]);
});

trying("estimate", async (page, shoot) => {
  await shoot("estimate");
  const [cells] = await page.getByRole("group", { name: "Cycles by source line" }).locator("tbody tr").all();
  assert.match(await cells.innerText(), /script\.rs:\d+\s+[\d,]+\s+[\d.]+%/);
});

trying("comparison", async (page, shoot) => {
  await shoot("comparison");
  assert.ok(await page.locator("img").evaluate((/** @type {HTMLImageElement} */ i) => i.naturalWidth > 0));
  assert.equal(await page.locator("option").count(), 5);
});

trying("hostile", async (page, shoot) => {
  await shoot("hostile");
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.title(), HOSTILE);
  for (const selector of ["h1", ".subtitle", ".source h3", ".code", ".rob h3", ".memory td", "pre"]) {
    assert.ok((await texts(page, selector)).some((text) => text.includes(HOSTILE)), selector);
  }
});
