import { describeError, TributaryError } from '../../core/errors.ts';
import { startOf } from '../../core/values/text.ts';

// Singer has no exit code for refused credentials, so they are known by what HTTP clients and databases say.
const REFUSED =
  /\b401 (client error|unauthori[sz]ed)|(http|status|code)\W{0,3}(error\W{0,3})?401\b|\bunauthori[sz]ed(access|error)?\b|authentication ?(failed|failure|error)|invalid[_ ](grant|client|credentials|api[_ ]key|access[_ ]token)|access denied for user/i;
const CHATTER = /^.{0,40}\b(DEBUG|INFO|WARN|WARNING)\b|^\s|^\(Background on/;
const COMPLAINT = /error|exception|critical|fatal/i;
const NOT_RUNNABLE = [126, 127];

/** Why a tap ended with this exit code or signal, judged by the last lines of its log. */
export function tapFailure(tap: string, ending: number | string, tail: string[]): TributaryError {
  if (typeof ending === 'string') return new TributaryError('tap_failed', `${tap} was killed by ${ending}.`);
  if (NOT_RUNNABLE.includes(ending)) {
    const fix = 'Install it on the PATH or in the image, or give its path in extract.tap.';
    return new TributaryError('missing_tap', `${tap} cannot be run. ${fix}`);
  }
  const lines = tail.filter((line) => line && !CHATTER.test(line));
  const refusal = lines.findLast((line) => REFUSED.test(line));
  const line = refusal ?? lines.findLast((line) => COMPLAINT.test(line)) ?? lines.at(-1) ?? 'It gave no reason.';
  // Described as a foreign error would be, so that any values which the line quotes are left out.
  const said = Object.assign(new Error(startOf(line, 300)), { name: `${tap} exited with ${ending}` });
  return new TributaryError(refusal ? 'unauthorized' : 'tap_failed', describeError(said));
}
