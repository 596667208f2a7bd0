import { mkdtempDisposable, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, TributaryError } from '../../core/errors.ts';
import type { Compare, Comparison } from '../../intake/imports/open-preview.ts';
import type { Sample } from '../../intake/imports/preview/sample.ts';
import type { Target } from '../client/target.ts';
import type { Client } from '../client/typed.ts';
import { putFile } from './upload.ts';

const FIRST_ANSWER_MS = 30_000;
const LONGEST_WAIT_MS = 3 * 60_000;

/**
 * Asks the stack to compare a dry run's sample with its tables. A dry run needs no stack, so a failure is only
 * reported.
 */
export function compareByApi({ url }: Target, api: Client): Compare {
  if (!url) return async () => ({ not_compared: 'No stack is running.' });
  return (sample) => trySample(api, sample).catch((error) => ({ not_compared: describeError(error) }));
}

async function trySample(api: Client, sample: Sample): Promise<Comparison> {
  const silence = sleep(FIRST_ANSWER_MS, undefined, { ref: false });
  const trial = await Promise.race([api('POST /import-trials'), silence]);
  if (!trial) throw new TributaryError('unreachable', 'The stack does not answer.');
  const params = { id: trial.id };
  await using folder = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
  const path = join(folder.path, 'sample.json');
  await writeFile(path, JSON.stringify(sample));
  await putFile(trial.upload, path);
  try {
    await api('POST /import-trials/{id}/start', { params });
    const startedAt = Date.now();
    for (let waited = 0; waited < LONGEST_WAIT_MS; waited = Date.now() - startedAt) {
      await sleep(Math.min(200 + waited / 5, 3000));
      const view = await api('GET /import-trials/{id}', { params });
      if (view.status === 'over') return view.comparison;
    }
    throw new TributaryError('timed_out', 'The stack took too long over it.');
  } finally {
    // A trial that cannot be deleted expires by itself.
    await api('DELETE /import-trials/{id}', { params }).catch(() => {});
  }
}
