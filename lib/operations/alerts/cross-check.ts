import type { Project } from '../../app/project/schema.ts';
import type { Problem } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';

export function alertProblems({ tenants }: Project): Problem[] {
  return Object.entries(tenants).flatMap(([tenant, { alerts, sources }]) =>
    Object.keys(alerts.max_silence_minutes)
      .filter((source) => !Object.hasOwn(sources, source))
      .map((source) => ({
        path: ['tenants', tenant, 'alerts', 'max_silence_minutes', source],
        message: `names no source. ${suggest(source, Object.keys(sources))}`,
      })),
  );
}
