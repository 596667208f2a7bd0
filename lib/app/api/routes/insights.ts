import { z } from 'zod';
import { ask, modelAnswerSchema } from '../../../activation/insights/ask.ts';
import { draftSchema, draftSegment } from '../../../activation/insights/draft-segment.ts';
import { overviewQuery, overviewSchema, readOverview } from '../../../activation/insights/overview.ts';
import { route } from '../route.ts';

const words = z.string().trim().min(1).max(2000, 'must be at most 2000 characters long');

export const insightRoutes = [
  route({
    method: 'GET',
    path: '/insights',
    role: 'viewer',
    summary: 'Find anomalies in the main figures, and recommend audiences',
    query: overviewQuery,
    returns: overviewSchema,
    answer: (request) => readOverview(request, request.query),
  }),
  route({
    method: 'POST',
    path: '/insights/ask',
    role: 'viewer',
    summary: 'Have the model answer a question from the reports',
    body: z.strictObject({ question: words }),
    returns: modelAnswerSchema,
    answer: (request) => ask(request, request.body.question),
  }),
  route({
    method: 'POST',
    path: '/insights/draft-segment',
    role: 'viewer',
    summary: 'Have the model put a request as a rule, and preview it without saving',
    body: z.strictObject({ request: words }),
    returns: draftSchema,
    answer: (request) => draftSegment(request, request.body.request),
  }),
];
