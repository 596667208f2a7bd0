import { z } from 'zod';
import { savedWebhookSettings } from '../../../activation/destinations/webhook/index.ts';
import { destinationSummarySchema } from '../../../activation/syncs/health.ts';
import {
  attachSegment,
  createWebhook,
  deleteWebhook,
  detachSegment,
  editWebhook,
  replaceSecret,
} from '../../../activation/syncs/saved.ts';
import { name } from '../../../core/config/names.ts';
import { versionInBody, versionQuery } from '../../../platform/journal/saved.ts';
import { deleted, deletionOf } from '../deleted.ts';
import { wakeDestination } from '../destination-in.ts';
import { route } from '../route.ts';

const secret = z.string().describe('Signs the requests that the webhook is sent');

export const savedDestinationRoutes = [
  route({
    method: 'POST',
    path: '/destinations',
    role: 'admin',
    status: 201,
    summary: 'Save a signed webhook. Its secret is in this answer, and in no other',
    body: z.strictObject({ name, type: z.literal('webhook').default('webhook'), ...savedWebhookSettings.shape }),
    returns: destinationSummarySchema.extend({ secret }),
    async answer(request) {
      const { name, type, ...webhook } = request.body;
      const secret = await createWebhook(request, name, webhook);
      return { ...(await wakeDestination({ ...request, params: { name } })), secret };
    },
  }),
  route({
    method: 'PUT',
    path: '/destinations/{name}',
    role: 'admin',
    summary: "Replace a saved webhook's settings",
    body: savedWebhookSettings.extend({
      version: versionInBody,
      is_new_receiver: z
        .boolean()
        .optional()
        .describe('If the URL changes: the new one holds nobody, and is sent every member'),
    }),
    returns: destinationSummarySchema,
    async answer(request) {
      const { version, is_new_receiver, ...webhook } = request.body;
      await editWebhook({ ...request, version }, request.params.name, webhook, is_new_receiver);
      return wakeDestination(request);
    },
  }),
  route({
    method: 'DELETE',
    path: '/destinations/{name}',
    role: 'admin',
    summary: 'Delete a saved webhook. It is sent no exits',
    query: versionQuery,
    returns: deleted,
    async answer(request) {
      await deleteWebhook({ ...request, ...request.query }, request.params.name);
      return deletionOf(request.params.name);
    },
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/secret',
    role: 'admin',
    summary: "Replace a saved webhook's secret. The new one is in this answer, and in no other",
    query: versionQuery,
    returns: z.object({ secret }),
    answer: async (request) => ({
      secret: await replaceSecret({ ...request, ...request.query }, request.params.name),
    }),
  }),
  route({
    method: 'PUT',
    path: '/destinations/{name}/segments/{segment}',
    role: 'admin',
    summary: 'Start sending a segment to a destination',
    query: versionQuery,
    returns: destinationSummarySchema,
    async answer(request) {
      await attachSegment({ ...request, ...request.query }, request.params.name, request.params.segment);
      return wakeDestination(request);
    },
  }),
  route({
    method: 'DELETE',
    path: '/destinations/{name}/segments/{segment}',
    role: 'admin',
    summary: 'Stop sending a segment, and leave its audience as it is',
    query: versionQuery,
    returns: destinationSummarySchema,
    async answer(request) {
      await detachSegment({ ...request, ...request.query }, request.params.name, request.params.segment);
      return wakeDestination(request);
    },
  }),
];
