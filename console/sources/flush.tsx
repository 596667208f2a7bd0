import type { VNode } from 'preact';
import type { Status } from '../../lib/operations/upkeep/status.ts';
import { api } from '../api/request.ts';
import { count, counted, tally } from '../format.ts';
import { Action, type ActionMessage } from '../parts/actions.tsx';

const SETTLED = ['loaded', 'duplicate', 'ignored', 'suppressed', 'quarantined'] as const;

export function Flush({ source }: { source?: string }): VNode {
  async function counts(): Promise<Partial<Status['records']>> {
    const { records, sources } = await api('GET /status');
    return source ? (sources[source]?.records ?? {}) : records;
  }

  async function flush(): Promise<ActionMessage> {
    const before = await counts();
    const { status } = await api('POST /flush', { body: { source } });
    if (status !== 'done') return 'Loading has started. Records show as pending until it has reached them.';
    const [after, { sources }] = await Promise.all([counts(), api('GET /sources')]);
    const added = Object.fromEntries(
      SETTLED.map((outcome) => [outcome, (after[outcome] ?? 0) - (before[outcome] ?? 0)]),
    );
    const outcomes = tally(added);
    const refused = sources.reduce((sum, one) => sum + (!source || one.name === source ? one.refused : 0), 0);
    const said = outcomes ? `What was waiting has been read: ${outcomes}.` : 'Nothing new was loaded.';
    if (after.pending) return { warning: `${said} Still pending: ${count(after.pending)}. Pipeline says why.` };
    if (!outcomes && refused > 0)
      return { warning: `${said} The last day had ${counted(refused, 'refused request')}.` };
    return (added.quarantined ?? 0) > 0 ? { warning: `${said} Dead letters, under Pipeline, says why.` } : said;
  }
  return <Action label="Load now" work={flush} />;
}
