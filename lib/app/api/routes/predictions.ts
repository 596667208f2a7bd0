import { z } from 'zod';
import { predictedGroupsSchema, readPredictedGroups } from '../../../analytics/predict/groups.ts';
import { modelsSchema, readModels } from '../../../analytics/predict/store.ts';
import { todayIn } from '../../../analytics/reports/periods.ts';
import { segmentName } from '../../../analytics/reports/report.ts';
import { rulesQuery } from '../../../analytics/reports/rules.ts';
import { InvalidError } from '../../../core/errors.ts';
import { keysOf } from '../../../core/values/look-up.ts';
import { day } from '../../../core/values/schemas.ts';
import { route } from '../route.ts';

const NOT_FITTED = { fitted_at: null, as_of: null, bgnbd: null, gamma_gamma: null };
const notFitted = z.record(z.enum(keysOf(NOT_FITTED)), z.null()).describe('Nothing has been fitted yet');

export const predictionRoutes = [
  route({
    method: 'GET',
    path: '/models',
    role: 'viewer',
    summary: 'The last fit: parameters, back-tests, clusters and the distribution of lifetime value',
    returns: z.union([modelsSchema, notFitted]),
    answer: async ({ db, tenant }) => (await readModels(db, tenant)) ?? NOT_FITTED,
  }),
  route({
    method: 'GET',
    path: '/predictions',
    role: 'viewer',
    summary: 'Count the people in each band of predicted value, in the top tenth and in each cluster',
    query: z.strictObject({ segment: segmentName, ...rulesQuery }),
    returns: predictedGroupsSchema,
    answer: (request) => readPredictedGroups(request, request.query),
  }),
  route({
    method: 'POST',
    path: '/models',
    role: 'admin',
    status: 202,
    summary: 'Refit the models and refresh every score. Follow it in /runs, by its correlation_id',
    body: z
      .strictObject({
        as_of: z.iso.date({ error: 'must be a date, such as 2026-01-31' }).optional(),
        refit: z.boolean().default(true).describe('If false, the models are fitted only if that is due'),
        new_clusters: z.boolean().optional().describe('Find new clusters, even if segments name the present ones'),
      })
      .prefault({}),
    returns: z.object({ correlation_id: z.string(), as_of: day }),
    async answer({ bus, now, tenant, settings, body, correlation_id }) {
      const today = todayIn(settings, now());
      const { as_of = today, new_clusters } = body;
      const refit = body.refit || new_clusters;
      if (as_of > today)
        throw new InvalidError('invalid_request', `as_of must not be after today, which is ${today} for this tenant.`);
      if (as_of < '1970') throw new InvalidError('invalid_request', 'as_of must not be before 1970.');
      await bus.publish([
        { type: 'predict.requested', detail: { tenant, correlation_id, as_of, refit, new_clusters } },
      ]);
      return { correlation_id, as_of };
    },
  }),
];
