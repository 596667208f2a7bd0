import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';

export function launchBrowser() {
  const places = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  if (!executablePath) throw new Error('No Chromium is on the PATH. Install it, or set CHROMIUM to its program.');
  // With no name resolving, the browser cannot call home.
  const args = ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  return chromium.launch({ executablePath, args });
}

/** A tab with cookies of its own. `faults` gathers errors, refusals by the security policy, and requests to other hosts. */
export async function openTab(browser, options = {}) {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 860 },
    reducedMotion: 'reduce',
    ...options,
  });
  context.setDefaultTimeout(60_000);
  await context.addInitScript(countRequests);
  const page = await context.newPage();
  const faults = [];
  page.on(
    'console',
    (message) => message.type() === 'error' && faults.push(`${message.text()} ${message.location().url}`),
  );
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on(
    'request',
    (request) => /^(?:blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) || faults.push(request.url()),
  );
  return Object.assign(page, { faults });
}

// A poll or a refresh does not show as busy.
function countRequests() {
  const { fetch } = window;
  window.requestsInFlight = 0;
  window.fetch = (...request) => {
    window.requestsInFlight += 1;
    return fetch(...request).finally(() => {
      window.requestsInFlight -= 1;
    });
  };
}

/** Resolves once nothing on the page is loading. */
export async function settled(page) {
  await page.locator('h1').waitFor();
  // One answer may start the next request, which shows as busy within two frames.
  do await page.locator('[aria-busy="true"]').first().waitFor({ state: 'detached' });
  while (await page.evaluate(isBusySoon));
}

async function isBusySoon() {
  await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
  return window.requestsInFlight > 0 || document.querySelector('[aria-busy="true"]') !== null;
}

/** What axe finds of any impact, and anything that makes the page scroll sideways. */
export async function barriers(page) {
  await settled(page);
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  return page.evaluate(async () => {
    const { violations } = await window.axe.run({ resultTypes: ['violations'], preload: false });
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
    return document.documentElement.scrollWidth > innerWidth ? [...found, 'wider than the screen'] : found;
  });
}
