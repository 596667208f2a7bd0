import type { Project } from '../../app/project/schema.ts';
import type { Problem } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';

/** A source that is misspelt would silently match no event. */
export function engagementProblems({ tenants }: Project): Problem[] {
  return Object.entries(tenants).flatMap(([tenant, { engagement, searches, sources }]) =>
    Object.entries({ engagement, searches }).flatMap(([name, settings]) => {
      const source = settings?.source;
      if (!source || Object.hasOwn(sources, source)) return [];
      const message = `names no source. ${suggest(source, Object.keys(sources))}`;
      return { path: ['tenants', tenant, name, 'source'], message };
    }),
  );
}
