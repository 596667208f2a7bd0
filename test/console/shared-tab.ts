import { afterAll, afterEach, expect } from 'vitest';
import { removeScratch } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { SECRETS } from '../support/tenant.ts';
import { barriers, launchBrowser, openTab } from './browser.ts';
import { drive } from './driving.ts';

const TOKENS = [
  { role: 'admin', secret: 'env:ADMIN' },
  { role: 'viewer', secret: 'env:VIEWER' },
];

/**
 * A stack with empty tenants, and one tab for all the tests of a file. Each test must leave the page with no barrier, and
 * with no fault but those that `isExpected`. Call it at the top of the file, where hooks can be added.
 */
export async function shareTab(tenants, { tokens = TOKENS, variables, isExpected = () => false } = {}) {
  const [stack, browser] = await Promise.all([
    runStack({ config: { api: { tokens }, tenants }, variables }),
    launchBrowser(),
  ]);
  const page = await openTab(browser);

  afterEach(async ({ task }) => {
    if (task.result.state === 'fail') console.error((await page.locator('body').innerText()).slice(0, 5000));
    expect(await barriers(page)).toEqual([]);
    expect(page.faults.splice(0).filter((fault) => !isExpected(fault))).toEqual([]);
  });
  afterAll(async () => {
    await Promise.all([browser.close(), stack.stop()]);
    removeScratch();
  });

  async function signIn(tab, token) {
    await tab.goto(stack.url);
    await tab.getByLabel('API token').fill(SECRETS[token]);
    await tab.keyboard.press('Enter');
    await tab.getByRole('link', { name: 'Destinations', exact: true }).waitFor();
    return tab;
  }
  return {
    stack,
    page,
    user: drive(page),
    signIn: () => signIn(page, 'env:ADMIN'),
    openAsViewer: async () => signIn(await openTab(browser), 'env:VIEWER'),
  };
}
