import { TributaryError } from '../../core/errors.ts';
import { type HttpPolicy, type NoReply, type Reply, retryAfterSeconds } from '../../platform/http/client.ts';

const ATTEMPTS = 6;
const TIMEOUT_SECONDS = 120;
/** A longer wait is left to the next run. */
const LONGEST_WAIT_SECONDS = 300;

/** The policy by which a tap retries `server` until it answers with something other than 429 or 5xx. */
export function tapPolicy(server: string, now: () => Date): HttpPolicy {
  function judge(result: Reply | NoReply, attempt: number): Reply | number {
    const setback = `${server} ${describe(result)}`;
    const reply = 'status' in result ? result : undefined;
    if (reply && reply.status !== 429 && reply.status < 500) {
      if (reply.status < 300 || reply.status >= 400) return reply;
      throw new TributaryError('redirected', `${setback}. Redirects are not followed, so give the final URL.`);
    }
    const asked = (reply && retryAfterSeconds(reply.headers, now())) ?? 0;
    if (asked > LONGEST_WAIT_SECONDS)
      throw new TributaryError('unavailable', `${setback}, and asked for ${Math.ceil(asked)} s of rest.`);
    if (attempt === ATTEMPTS)
      throw new TributaryError('unavailable', `${setback}, on the last of ${ATTEMPTS} attempts.`);
    return Math.max(asked, 2 ** (attempt - 1) * (1 + Math.random() / 2));
  }
  return { timeoutSeconds: TIMEOUT_SECONDS, judge };
}

function describe(result: Reply | NoReply): string {
  if ('status' in result) return `answered ${result.status}`;
  return result.isTimeout ? `gave no answer in ${TIMEOUT_SECONDS} s` : `could not be reached (${result.fault})`;
}
