import { maskAnswer } from '../../operations/privacy/masking/answer.ts';
import { openCursor, sealCursor } from '../../operations/privacy/masking/cursors.ts';
import { refuseGuessing } from '../../operations/privacy/masking/guessing.ts';
import { ruleSchema } from '../../records/segments/rule.ts';
import type { RawRequest, Route } from './route.ts';
import { type Truncation, truncated } from './truncate.ts';

/** Every answer to a viewer passes through here, so a new route is masked without asking to be. */
export async function answerViewer(route: Route, request: RawRequest): Promise<object> {
  const { db, tenant, settings, params, query } = request;
  await checkRuleIn(request.body, request);
  const opened = query.cursor === undefined ? query : { ...query, cursor: await openCursor(db, query.cursor) };
  const { next_cursor, ...answer }: Truncation & { next_cursor?: string } = await route.answer({
    ...request,
    query: opened,
  });
  // A rule that the model drafted for the viewer comes with its preview, so it must pass the same check.
  if (route.method !== 'GET') await checkRuleIn(answer, request);
  // Truncate first, so that no time is spent on masking what would not fit.
  const shown = truncated(answer, { keepsTexts: true });
  return {
    ...(await maskAnswer(db, tenant, settings, shown, params.id ? [params.id] : [])),
    next_cursor: next_cursor && (await sealCursor(db, next_cursor)),
  };
}

/**
 * Refuses a rule that could reveal a masked value. An invalid rule is left for the route to refuse, with its reasons.
 */
async function checkRuleIn(holder: unknown, viewer: RawRequest): Promise<void> {
  const { where } = holder as { where?: unknown };
  const rule = where && ruleSchema.safeParse(where).data;
  if (rule) await refuseGuessing(viewer, rule);
}
