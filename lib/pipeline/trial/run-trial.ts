import { RequestError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import type { Comparison } from '../../intake/imports/open-preview.ts';
import { type Sample, sampleSchema } from '../../intake/imports/preview/sample.ts';
import { type ImportPlatform, importUpload } from '../../intake/imports/uploads.ts';
import { readObject } from '../../platform/aws/bucket.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import type { Platform } from '../../platform/platform.ts';
import { type TrialPlatform, tryImport } from './trial.ts';
import { TRIAL_IS_OVER, trialKey } from './trial-store.ts';

type StoredTrialPlatform = TrialPlatform & Pick<Platform, 'spool'>;

const KEPT_MS = 3_600_000;
const FAILED = { not_compared: 'The comparison failed. The log of the import function says why.' };

export async function compareSample(platform: TrialPlatform, tenant: string, sample: Sample): Promise<Comparison> {
  try {
    return { effects: await tryImport(platform, tenant, sample) };
  } catch (error) {
    if (error instanceof RequestError && error.code === 'busy')
      return { not_compared: 'A large load is being merged. Try again in a minute.' };
    log.error('An import could not be tried', error, { tenant });
    return FAILED;
  }
}

/** Replaces a sample that the command has sent with its comparison. */
export async function runTrial(platform: StoredTrialPlatform, { tenant, trial_id }: EventDetail): Promise<void> {
  const { spool } = platform;
  const key = trialKey(tenant, String(trial_id));
  const isWaiting = async (): Promise<boolean> => {
    const metadata = await spool.head(key);
    return metadata !== undefined && metadata.state !== TRIAL_IS_OVER.state;
  };
  if (!(await isWaiting())) return;
  const sample = await readObject(spool, key)
    .then((bytes) => sampleSchema.parse(JSON.parse(bytes.toString())))
    .catch(() => undefined);
  const comparison = sample
    ? await compareSample(platform, tenant, sample)
    : { not_compared: 'The stack cannot read the sample. Use the same release as it does.' };
  // An erasure may have removed the sample meanwhile, and the comparison's examples may name the erased person.
  if (await isWaiting()) await spool.put(key, JSON.stringify(comparison), TRIAL_IS_OVER);
}

/** Removes the old samples and comparisons that interrupted commands left behind. */
export async function expireTrials({ project, spool, now }: StoredTrialPlatform): Promise<void> {
  for (const tenant of Object.keys(project.tenants)) {
    const keys = await Array.fromAsync(spool.list(trialKey(tenant, '')));
    await spool.remove(keys.filter((key) => key < trialKey(tenant, String(now().getTime() - KEPT_MS))));
  }
}

/** Previews or imports an uploaded file, with a trial of what it would change. */
export function importWithTrial(platform: TrialPlatform & ImportPlatform, detail: EventDetail): Promise<void> {
  return importUpload(platform, detail, (tenant, sample) => compareSample(platform, tenant, sample));
}
