import { randomInt } from 'node:crypto';
import type { Context, DeliveryResult, MemberRow } from '../destination.ts';
import { type UploadLine, uploads } from '../match-keys.ts';
import { graph } from './graph.ts';
import type { MetaSettings } from './settings.ts';

export interface DataUse {
  is_limited: boolean;
}

interface Received {
  num_invalid_entries?: number;
  invalid_entry_samples?: unknown;
}

export const MOST_LINES = 10_000;
const SCHEMA = ['EMAIL', 'PHONE', 'FN', 'LN', 'COUNTRY', 'ZIP'];
const INVALID = 'Meta found the entry invalid.';

/** Adds people with POST, and removes them with DELETE. */
export async function sendUsers(
  context: Context<MetaSettings>,
  method: 'POST' | 'DELETE',
  path: string,
  rows: MemberRow<DataUse | undefined>[],
): Promise<DeliveryResult> {
  const limited = new Set(rows.flatMap(({ id, data }) => (data?.is_limited ? id : [])));
  // With no country or state beside the flag, Meta works out whom the law covers.
  const options = (id: string) => (method === 'POST' ? [limited.has(id) ? ['LDU'] : []] : []);
  const schema = method === 'POST' ? [...SCHEMA, 'DATA_PROCESSING_OPTIONS'] : SCHEMA;
  const rejected = new Set<string>();
  let unnamed = 0;

  for (const lines of uploads(rows, MOST_LINES)) {
    const data = lines.map((line) => [...valuesOf(line), ...options(line.id)]);
    // Each call is a session of its own, so that a crash leaves no session open, and the counts are this call's alone.
    const session = { session_id: randomInt(1, 2 ** 48), batch_seq: 1, last_batch_flag: true };
    const { num_invalid_entries = 0, invalid_entry_samples } = await graph<Received>(
      context,
      method,
      path,
      {
        payload: JSON.stringify({ schema, data }),
        session: JSON.stringify(session),
      },
      { isOfAudience: true, ids: rows.map(({ id }) => id) },
    );
    const named = sampled(lines, invalid_entry_samples);
    for (const { id } of named) rejected.add(id);
    unnamed += Math.max(0, num_invalid_entries - named.length);
  }
  return {
    rejected: [...rejected].map((id) => ({ id, reason: INVALID })),
    unnamed: unnamed > 0 ? { [INVALID]: unnamed } : {},
  };
}

function valuesOf({ email = '', phone = '', address = ['', '', '', ''] }: UploadLine): string[] {
  return [email, phone, ...address];
}

/**
 * The lines that Meta quoted as invalid. Meta quotes up to 100, as a list or a map. Only a whole line identifies
 * someone, since people share single values.
 */
function sampled(lines: UploadLine[], samples: unknown): UploadLine[] {
  const hashesIn = (sample: unknown): string | undefined =>
    JSON.stringify(sample)
      .match(/[\da-f]{64}/g)
      ?.join();
  const quoted = new Set(Object.entries(samples ?? {}).map(hashesIn));
  return quoted.size > 0 ? lines.filter((line) => quoted.has(hashesIn(valuesOf(line)))) : [];
}
