import { RequestError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { type AuditEntry, writeEntry } from '../../operations/privacy/audit/log.ts';
import { unlessRepeated } from '../../operations/privacy/audit/repeats.ts';
import { isPersonal } from '../../operations/privacy/masking/answer.ts';
import { statusOf } from '../../platform/http/statuses.ts';
import type { Token } from '../project/schema.ts';
import type { ApiRequest, Route } from './route.ts';

/**
 * The ids that Tributary makes: a UUID, a hash, two hashes, or a small number. Anything else may be someone's
 * identifier.
 */
const OWN_ID = /^(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{16}|[\da-f]{24}(?:-[\da-f]{24})?|\d{1,6})$/;
const ID_FIELDS = ['id', 'number', 'profile_id', 'profile_ids', 'request_id', 'profiles', 'sample'];
const NAME_FIELDS = ['name', 'source', 'table', 'segment', 'destination', 'queue'];
const NAME = /^(?=.*[a-z])[\w-]{1,64}$/i;
/** The statuses of an answer that only says to ask again. */
const WAITING = ['queued', 'pending', 'running'];

/**
 * Enters a request in the audit log if it may change something, is beyond the token's role, or shows personal data. A
 * change is entered before it is made, and a read before it is answered, so neither can happen unlogged.
 */
export async function audited(
  route: Route,
  request: ApiRequest,
  tokens: Token[],
  answer: () => Promise<object>,
): Promise<object> {
  const { journal, tenant, params, query, correlation_id: id } = request;
  const { method, path } = route;
  const begun = { id, at: request.now().toISOString(), actor: actorOf(tokens, request), method, route: path };
  const enter = (ending: Pick<AuditEntry, 'outcome' | 'status' | 'error'>, answered?: object): Promise<void> =>
    writeEntry(journal, tenant, { ...begun, ids: idsOf(params, answered), ...ending });
  const unentered = (error: unknown): void => log.error('The outcome could not be entered in the audit log', error);

  const read = { tenant, actor: begun.actor, path, params, query };
  const mayChange = method !== 'GET';
  if (mayChange) await enter({ outcome: 'unknown', status: null, error: null });
  const answered = await answer().catch(async (error) => {
    const [status, code] = [statusOf(error), error instanceof RequestError ? error.code : 'unavailable'];
    const outcome = status < 500 ? 'refused' : 'failed';
    const enterIt = (): Promise<void> => enter({ outcome, status, error: code });
    if (mayChange) await enterIt().catch(unentered);
    else if (status === 403) await unlessRepeated(request, { ...read, status }, enterIt).catch(unentered);
    throw error;
  });

  const succeeded = { outcome: 'succeeded', status: route.status ?? 200, error: null } as const;
  // A failure to log the outcome is not thrown: the change is made, and the caller must not be told to send it again.
  if (mayChange) await enter(succeeded, answered).catch(unentered);
  else if (request.role === 'admin' && discloses(route, request, answered))
    await unlessRepeated(request, { ...read, ids: idsOf(params, answered) }, () => enter(succeeded, answered));
  return answered;
}

function discloses({ role }: Route, { settings }: ApiRequest, answer: object): boolean {
  if (role === 'admin') return !WAITING.includes((answer as { status?: string }).status ?? '');
  // A dead letter's contents and a tail's bodies always count: each is one text, in which an identifier may go
  // unrecognised.
  const { records } = answer as { records?: { body?: unknown }[] };
  if (Array.isArray(records) && records.some(({ body }) => body)) return true;
  return 'record' in answer || 'message' in answer || isPersonal(answer, settings);
}

function actorOf(tokens: Token[], { tenant, role }: ApiRequest): string {
  const token = tokens.find((token) => token.role === role && (token.tenants?.includes(tenant) ?? true));
  return token?.secret ?? '';
}

function idsOf(params: object, answered: object | undefined): string[] {
  const parts = [params, answered, (answered as { selection?: object } | undefined)?.selection];
  return [...new Set([...idsIn(parts), ...(answered ? parts.flatMap(namesIn) : [])])];
}

function idsIn(part: unknown): string[] {
  if (Array.isArray(part)) return part.flatMap(idsIn);
  if (part && typeof part === 'object') return valuesOf(part, ID_FIELDS).flatMap(idsIn);
  return OWN_ID.test(String(part)) ? [String(part)] : [];
}

/** The names to log. Call it only for a request that succeeded, since otherwise a name is whatever was typed. */
function namesIn(part: unknown): string[] {
  return valuesOf(part, NAME_FIELDS).filter((name): name is string => typeof name === 'string' && NAME.test(name));
}

function valuesOf(part: unknown, fields: string[]): unknown[] {
  return fields.map((field) => (part as Record<string, unknown> | undefined)?.[field]);
}
