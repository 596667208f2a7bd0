import { beforeAll, test } from 'vitest';
import { newTenant } from './tenant.ts';

/**
 * Gives a `test` for cases that share one tenant and its merges: every case's first `load` is one merge, every second
 * `load` is the next, and so on. The cases run in a `beforeAll`, and each test reports how its own case ended.
 *
 * A case is given the tenant and an email of its own. It must use ids that no other case uses, read only its own rows,
 * and leave the settings alone.
 */
export function useSharedTenant(services, settings) {
  const cases = [];
  let runs;

  beforeAll(async () => {
    const tenant = await newTenant(services, settings);
    runs = cases.map((body, index) => start(body, tenant, `person${index}@example.com`));
    for (;;) {
      const loads = (await Promise.all(runs.map((run) => run.nextLoad()))).filter(Boolean);
      if (loads.length === 0) return;
      await tenant.load(...loads.flatMap(({ webhooks }) => webhooks));
      for (const { resume } of loads) resume();
    }
  });

  return (title, body) => {
    const index = cases.push(body) - 1;
    test(title, () => runs[index].outcome);
  };
}

/** Runs a case, which pauses at each `load` until it is resumed. `nextLoad` gives nothing once the case has ended. */
function start(body, tenant, email) {
  let pause = Promise.withResolvers();
  async function load(...webhooks) {
    const merged = Promise.withResolvers();
    function resume() {
      pause = Promise.withResolvers();
      merged.resolve();
    }
    pause.resolve({ webhooks, resume });
    await merged.promise;
  }
  const outcome = body({ ...tenant, load }, email);
  const ended = Promise.allSettled([outcome]).then(() => undefined);
  return { outcome, nextLoad: () => Promise.race([pause.promise, ended]) };
}
