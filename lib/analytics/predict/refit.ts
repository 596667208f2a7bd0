import type { Session } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';
import { todayIn } from '../reports/periods.ts';
import type { ScoreContext } from '../scores.ts';
import { readBehaviour } from './behaviour.ts';
import { type Day, dayOf } from './days.ts';
import { chooseFeatures } from './features.ts';
import { type History, membersOf, withHistory } from './history.ts';
import { type ClusterContext, fitClusters } from './kept-clusters.ts';
import { fitLifetimes } from './lifetimes.ts';
import { fitLookalikes } from './lookalikes.ts';
import { eventOf, fitPropensity } from './propensity.ts';
import { propensitiesOf } from './settings.ts';
import { type ModelReports, saveFit } from './store.ts';
import type { FittedModel } from './verdict.ts';

const PAGE_SIZE = 20_000;

/** Fits every model on `session`, which holds no writer lock, and then publishes what passed. */
export async function refitModels(
  { db, journal, now }: Pick<Platform, 'db' | 'journal' | 'now'>,
  session: Session,
  tenant: string,
  { settings, asOf }: ScoreContext,
  renew: ClusterContext['renew'],
): Promise<{ profiles: number; scored: number }> {
  const fittedAt = now();
  // Today is left out, since a day that is not over would make a short window look quieter than it was.
  const lastWholeDay = Math.min(dayOf(asOf), dayOf(todayIn(settings, fittedAt)) - 1);
  return withHistory(session, { tenant, timezone: settings.timezone, asOf: dayOf(asOf) }, async (history) => {
    const { report, score } = await fitAll(history, { journal, tenant, settings, renew }, lastWholeDay);
    const { ids } = history;
    const pages: string[] = [];
    let scored = 0;
    for (let first = 0; first < ids.length; first += PAGE_SIZE) {
      const page = ids
        .slice(first, first + PAGE_SIZE)
        .map((id, offset) => `${JSON.stringify(id)}:${JSON.stringify(score(first + offset))}`)
        .filter((entry) => !entry.endsWith(':{}'));
      scored += page.length;
      pages.push(`{${page}}`);
    }
    await saveFit(db, tenant, { settings, asOf, fittedAt, report, pages });
    return { profiles: ids.length, scored };
  });
}

async function fitAll(
  history: History,
  clustering: ClusterContext,
  lastWholeDay: Day,
): Promise<Required<FittedModel<ModelReports, object>>> {
  const { settings } = clustering;
  const { currency, predictions } = settings;
  const lifetimes = await fitLifetimes(history, settings);
  const targets = propensitiesOf(predictions);
  const events = Object.values(targets).flatMap((target) => eventOf(target) ?? []);
  const behaviour = await readBehaviour(history, await chooseFeatures(history, events));
  const propensities = await fitEach(Object.entries(targets), (target) =>
    fitPropensity(history, behaviour, target, lastWholeDay),
  );
  const lookalikes = await fitEach(
    predictions.lookalikes.map((segment) => [segment, segment]),
    async (segment) => fitLookalikes(behaviour, await membersOf(history, segment)),
  );
  // Clusters are fitted last, so that a segment which was saved during the other fits keeps its cluster too.
  const clusters = await fitClusters(history, behaviour, clustering);
  return {
    report: {
      currency,
      horizon_days: predictions.horizon_days,
      ...lifetimes.report,
      propensities: propensities.report,
      clusters: clusters.report,
      lookalikes: lookalikes.report,
    },
    score: (place) =>
      Object.assign(lifetimes.score?.(place) ?? {}, {
        cluster: clusters.score?.(place),
        propensity: propensities.score(place),
        lookalike: lookalikes.score(place),
      }),
  };
}

/** Fits several models of one kind, and combines their reports and their scores by name. */
async function fitEach<Target, Report>(
  targets: [string, Target][],
  train: (target: Target) => Promise<FittedModel<Report, number>>,
): Promise<Required<FittedModel<Record<string, Report>, object>>> {
  const models: ({ name: string } & FittedModel<Report, number>)[] = [];
  for (const [name, target] of targets) models.push({ name, ...(await train(target)) });
  return {
    report: Object.fromEntries(models.map(({ name, report }) => [name, report])),
    score(place) {
      const scores = models.map(({ name, score }) => [name, score?.(place)]).filter(([, score]) => score !== undefined);
      return scores.length > 0 ? Object.fromEntries(scores) : undefined;
    },
  };
}
