import type { Target } from '../client/target.ts';
import { type DemoProgress, readProgress, saveProgress } from '../demo/progress.ts';
import { inventShop, type Shop } from '../demo/shop/index.ts';
import { demoSteps } from './demo-steps.ts';
import { openProgressBar } from './progress-bar.ts';
import type { Tell } from './text/demo.ts';

export interface Demo {
  dataDir: string;
  progress: DemoProgress;
  shop: Shop;
}

export function openDemo(dataDir: string, people: number | undefined): Demo {
  const progress = readProgress(dataDir, people, new Date());
  return { dataDir, progress, shop: inventShop(progress.people, new Date(progress.started_at)) };
}

/** Loads whatever an earlier start has not. */
export async function loadDemo(target: Target, { dataDir, progress, shop }: Demo, tell: Tell): Promise<void> {
  if (progress.is_loaded) return tell("\nThe demo shop's data is still here from an earlier run.");
  const verb = progress.steps_done > 0 ? 'Going on with the load of' : 'Loading';
  tell(
    `\n${verb} Fernway Tea, an invented shop with about ${progress.people.toLocaleString('en')} customers. This happens once.`,
  );

  saveProgress(dataDir, progress);
  const steps = demoSteps(target, shop, progress.started_at).slice(progress.steps_done);
  for (const [stage, ofStage] of Map.groupBy(steps, ({ stage }) => stage)) {
    const took = await timed(`  ${stage}`, async () => {
      for (const { run } of ofStage) {
        await run();
        progress.steps_done++;
        saveProgress(dataDir, progress);
      }
    });
    tell(took);
  }
  progress.is_loaded = true;
  saveProgress(dataDir, progress);
}

/** Counts the seconds on a terminal while `work` runs, and returns the line that it ended on. */
async function timed(title: string, work: () => Promise<void>): Promise<string> {
  const began = performance.now();
  const line = (): string => `${title}... ${Math.round((performance.now() - began) / 1000)} s`;
  using bar = openProgressBar('');
  using _ticking = setInterval(() => bar.say(line()), 250);
  await work();
  return line();
}
