import { suggest } from '../../core/config/suggest.ts';
import { NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { SourceSettings, TenantSources } from '../../sources/registry.ts';

export function fileSourceNames({ sources }: TenantSources): string[] {
  return Object.keys(sources).filter((name) => sources[name]?.type === 'file');
}

export function fileSource(
  settings: TenantSources,
  name: string | undefined,
): Extract<SourceSettings, { type: 'file' }> {
  const source = lookUp(settings.sources, name);
  if (source?.type === 'file') return source;
  const names = fileSourceNames(settings);
  const fix = names.length > 0 ? suggest(name, names) : 'Add `files: { type: file }` to the sources in tributary.yml';
  throw new NotFoundError('unknown_source', `An import needs a source of type file. ${fix.replace(/(?<!\?)$/, '.')}`);
}
