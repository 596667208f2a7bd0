import { z } from 'zod';
import { withShorthand } from '../../core/config/shorthand.ts';
import { share } from './check-settings.ts';

// Apart from gate.ts, which needs the registry of sources, so that a source's settings can import it.

const thresholds = z.strictObject({ max_failure_rate: share.default(0.05), min_score: share.default(0) });

/** `gate: true`, or its thresholds. It is undefined when there is no gate. */
export const gateSettings = withShorthand(thresholds.optional(), z.boolean(), (isOn) =>
  isOn ? {} : undefined,
).optional();

export type GateSettings = z.output<typeof thresholds>;
