import type { AlertFinding, AlertKind } from './finding.ts';

const tab = (name: string, query = ''): string => `/pipeline?tab=${name}${query}`;

/**
 * The source in a quality alert's key. The key is the source, a JSON list that starts with it, or a hash if it was too
 * long.
 */
const sourceIn = (key: string): string => /^\["([\w-]+)"/.exec(key)?.[1] ?? (/^[\da-f]{32}$/.test(key) ? '' : key);

const PAGES: Record<AlertKind, (key: string, ...words: string[]) => string> = {
  failed_job(key, what, name) {
    if (what === 'destination' && name) return `/destinations/${name}`;
    if (what === 'extract' && name) return `/sources/${name}`;
    if (what === 'parked') return tab('records');
    return tab('runs', `&status=failed&job=${key === 'upgrade' ? 'rebuild' : key}`);
  },
  set_aside(_key, what, source) {
    if (what === 'records') return tab('dead-letters', `&source=${source}`);
    return what === 'retired' ? '/sources' : tab('runs', '&job=rebuild');
  },
  secret: () => '/sources',
  refused: (_key, source) => `/sources/${source}`,
  data_request: () => tab('data-requests'),
  erasure: () => '/customers?tab=erasures',
  erasure_approval: () => '/customers?tab=erasures',
  erasure_warning: () => '/customers?tab=erasures',
  failure_rate: (source) => tab('dead-letters', `&source=${source}`),
  dead_letters: (source) => tab('dead-letters', `&source=${source}`),
  freshness(_key, what, name) {
    if (what === 'deliveries') return `/destinations/${name}`;
    return what === 'files' ? tab('records') : `/sources/${name}`;
  },
  drift: () => tab('schemas'),
  quality: (key) => tab('quality', `&source=${sourceIn(key)}`),
  success: () => tab('runs', '&status=succeeded'),
  daily_report: () => tab('records'),
};

/** The console's page on which an alert is mended or explained, as the path that follows `#/{tenant}`. */
export function pageOf({ kind, key }: Pick<AlertFinding, 'kind' | 'key'>): string {
  return PAGES[kind]?.(key, ...key.split(' ')) ?? tab('alerts');
}
