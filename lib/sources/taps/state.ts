import type { z } from 'zod';
import { TributaryError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';

/** A copy of a built-in tap's saved state, or an empty one for its first run. */
export function readState<State>(shape: z.ZodType<State>, saved: unknown): State {
  const isFirst = saved == null || (isObject(saved) && Object.keys(saved).length === 0);
  const { data } = shape.safeParse(isFirst ? { v: 1 } : saved);
  if (data) return data;
  const fix = 'Upgrade Tributary, or roll the state back to an earlier run.';
  throw new TributaryError('invalid_state', `The saved state is from another tap or a newer release. ${fix}`);
}
