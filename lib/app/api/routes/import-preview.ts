import { z } from 'zod';
import { NotFoundError } from '../../../core/errors.ts';
import { comparisonSchema } from '../../../intake/imports/open-preview.ts';
import { newTrialId, TRIAL_ID, TRIAL_IS_OVER, trialKey } from '../../../pipeline/trial/trial-store.ts';
import { readObject } from '../../../platform/aws/bucket.ts';
import { presignedSchema } from '../../../platform/aws/presigned.ts';
import { type ApiRequest, route } from '../route.ts';

const pending = z.object({ status: z.literal('pending') });

export const importPreviewRoutes = [
  route({
    method: 'POST',
    path: '/import-trials',
    role: 'admin',
    status: 201,
    summary: "Get a URL to upload the sample of a command's dry run to",
    returns: z.object({ id: z.string(), upload: presignedSchema }),
    async answer({ spool, tenant, now }) {
      const id = newTrialId(now());
      return { id, upload: await spool.presignCreate(trialKey(tenant, id)) };
    },
  }),
  route({
    method: 'POST',
    path: '/import-trials/{id}/start',
    role: 'admin',
    status: 202,
    summary: "Compare an uploaded sample with the tenant's tables",
    returns: pending,
    async answer(request) {
      const { bus, tenant, params, correlation_id } = request;
      await trialIn(request);
      await bus.publish([{ type: 'import.requested', detail: { tenant, correlation_id, trial_id: params.id } }]);
      return { status: 'pending' };
    },
  }),
  route({
    method: 'GET',
    path: '/import-trials/{id}',
    role: 'admin',
    summary: 'Read what a sample would change',
    returns: z.union([pending, z.object({ status: z.literal('over'), comparison: comparisonSchema })]),
    async answer(request) {
      const { key, isOver } = await trialIn(request);
      if (!isOver) return { status: 'pending' };
      return { status: 'over', comparison: JSON.parse((await readObject(request.spool, key)).toString()) };
    },
  }),
  route({
    method: 'DELETE',
    path: '/import-trials/{id}',
    role: 'admin',
    summary: 'Remove a sample, or its comparison',
    returns: z.object({ status: z.literal('removed') }),
    async answer(request) {
      await request.spool.remove([(await trialIn(request)).key]);
      return { status: 'removed' };
    },
  }),
];

async function trialIn({ spool, tenant, params: { id = '' } }: ApiRequest): Promise<{ key: string; isOver: boolean }> {
  const key = trialKey(tenant, id);
  const metadata = TRIAL_ID.test(id) && (await spool.head(key));
  if (!metadata)
    throw new NotFoundError('unknown_trial', 'No sample has been uploaded under this id, or it has been removed.');
  return { key, isOver: metadata.state === TRIAL_IS_OVER.state };
}
